"""A widget whose property changes looks like one that had the new value from the start."""

from itertools import permutations

import pytest
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QLabel, QLineEdit, QPushButton

from crossticket_ui.theme import theme
from crossticket_ui.widgets import set_property


@pytest.mark.parametrize(
    ("kind", "name", "values"),
    [
        (QLabel, "role", ("", "caption", "heading", "title", "changed", "danger")),
        (QFrame, "tone", ("", "warning", "danger")),
        (QLineEdit, "problem", ("", "warning", "danger")),
        (QComboBox, "problem", ("", "warning", "danger")),
        (QCheckBox, "problem", ("", "danger")),
        (QPushButton, "role", ("", "primary", "danger", "link")),
    ],
)
def test_nothing_of_the_old_look_is_left(qtbot, kind, name, values):
    theme.apply("light")

    def look(*history):
        widget = kind() if kind in (QFrame, QComboBox) else kind("500 lots")
        qtbot.addWidget(widget)
        widget.setFixedSize(160, 40)
        for value in history:
            set_property(widget, name, value)
            picture = widget.grab().toImage()
        return picture

    for old, new in permutations(values, 2):
        assert look(old, new) == look(new) != look(old), (old, new)
