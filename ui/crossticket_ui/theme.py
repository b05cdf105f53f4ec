"""The light and dark looks: Fusion, a palette and one stylesheet, all from one table of colours."""

import tomllib
from functools import cached_property
from string import Template
from typing import Literal

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from crossticket_resources import resource

Role = Literal[
    # Inks. Each meets WCAG AA on every surface below.
    "text", "muted", "accent", "buy", "sell", "good", "warning", "danger",
    # Surfaces.
    "window", "panel", "base", "alternate", "button", "selection",
    "accent_tint", "buy_tint", "sell_tint", "good_tint", "warning_tint", "danger_tint",
    # Text on a surface filled with an ink; lines; the header.
    "on_ink", "line", "outline", "disabled", "header", "on_header", "live", "on_live",
]  # fmt: skip

THEMES = ("light", "dark")
_FAMILIES = ["Segoe UI", "Inter", "Noto Sans", "Liberation Sans", "DejaVu Sans"]
_PALETTE: dict[str, Role] = {
    "Window": "window",
    "WindowText": "text",
    "Base": "base",
    "AlternateBase": "alternate",
    "Text": "text",
    "PlaceholderText": "muted",
    "Button": "button",
    "ButtonText": "text",
    "Highlight": "selection",
    "HighlightedText": "text",
    "ToolTipBase": "panel",
    "ToolTipText": "text",
    "Link": "accent",
    "Accent": "accent",
    "Light": "panel",
    "Midlight": "line",
    "Mid": "line",
    "Dark": "outline",
}


class Theme(QObject):
    changed = Signal()
    """Whoever paints with `colour` repaints on this."""

    def __init__(self) -> None:
        super().__init__()
        self.name = THEMES[0]
        self._applied = False

    @cached_property
    def colours(self) -> dict[str, dict[str, str]]:
        return tomllib.loads(resource("themes/colours.toml").read_text(encoding="utf-8"))

    def colour(self, role: Role) -> QColor:
        return QColor(self.colours[self.name][role])

    def figure_font(self, *, bold: bool = False) -> QFont:
        """Digits of one width, so that columns of prices and quantities line up."""
        font = QApplication.font()
        font.setFeature(QFont.Tag("tnum"), 1)
        font.setBold(bold)
        return font

    def apply(self, name: str) -> None:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        if self._applied and name == self.name:
            return
        if not self._applied:
            application.setFont(QFont(_FAMILIES, 9))
        self.name, self._applied = name, True
        application.setStyleSheet("")  # To replace a sheet, Qt restyles each widget once for every ancestor.
        application.setPalette(self._palette())
        sheet = Template(resource("themes/style.qss").read_text(encoding="utf-8"))
        application.setStyleSheet(sheet.substitute(self.colours[name], icons=resource("icons").as_posix()))
        self.changed.emit()

    def _palette(self) -> QPalette:
        palette = QPalette(self.colour("button"), self.colour("window"))
        for name, role in _PALETTE.items():
            palette.setColor(QPalette.ColorRole[name], self.colour(role))
        for name in ("WindowText", "Text", "ButtonText"):
            palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[name], self.colour("disabled"))
        return palette


theme = Theme()
