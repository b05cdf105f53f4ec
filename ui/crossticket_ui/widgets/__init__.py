"""Controls that are safe for a ticket. Qt's own render markup, follow the wheel and click twice."""

from crossticket_ui.widgets.banner import Banner
from crossticket_ui.widgets.inputs import Button, Choice, TextField
from crossticket_ui.widgets.messages import ask, tell
from crossticket_ui.widgets.text import ElidedLabel, Label, plain_tooltip, set_property, set_tooltip

__all__ = [
    "Banner",
    "Button",
    "Choice",
    "ElidedLabel",
    "Label",
    "TextField",
    "ask",
    "plain_tooltip",
    "set_property",
    "set_tooltip",
    "tell",
]
