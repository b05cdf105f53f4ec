"""Contrast, accessible names and clipping."""

import os
import subprocess
import sys
from itertools import product
from typing import get_args

import pytest
from PySide6.QtCore import QRect
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from crossticket_ui.theme import THEMES, Role, theme
from crossticket_ui.widgets import ElidedLabel
from crossticket_ui.window.header import program_icon

INKS = ("text", "muted", "accent", "buy", "sell", "good", "warning", "danger")
SURFACES = (
    "window",
    "panel",
    "base",
    "alternate",
    "button",
    "selection",
    *(f"{ink}_tint" for ink in INKS[2:]),
)
OTHER_TEXT = (
    *(("on_ink", ink) for ink in INKS[2:]),
    *(("on_header", "header"), ("on_header", "live"), ("on_live", "live")),
)


def contrast(one, other):
    def luminance(colour):
        parts = (int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5))
        red, green, blue = (p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts)
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    darker, lighter = sorted((luminance(one), luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def test_the_contrast_formula_gives_wcags_own_figures():
    assert contrast("#000000", "#ffffff") == pytest.approx(21)
    assert contrast("#777777", "#ffffff") < 4.5 < contrast("#767676", "#ffffff")


@pytest.mark.parametrize("name", THEMES)
def test_every_ink_meets_wcag_aa_on_every_surface(name):
    colours = theme.colours[name]
    assert set(colours) == {"name", *get_args(Role)}
    pairs = (*product(INKS, SURFACES), *OTHER_TEXT)
    assert [pair for pair in pairs if contrast(*map(colours.get, pair)) < 4.5] == []
    assert min(contrast(colours["outline"], colours[ground]) for ground in ("base", "panel")) >= 3


def test_the_icon_draws(qapp):
    image = program_icon().pixmap(64, 64).toImage()
    assert len({image.pixel(x, 20) for x in range(64)}) > 3


def nameless(top):
    kinds = (QLineEdit, QComboBox, QAbstractButton, QAbstractItemView)
    return [
        widget
        for widget in top.findChildren(QWidget)
        if isinstance(widget, kinds) and not isinstance(widget, QHeaderView)
        if widget.isVisible() and not widget.accessibleName()
    ]


def clipped(top):
    """Controls cut off by a parent that does not scroll, or too small for their own text."""
    for _ in range(8):  # A change of size climbs one parent at each turn.
        QApplication.processEvents()
    found = []
    for widget in top.findChildren(QWidget):
        if not (widget.isVisible() and isinstance(widget, QLabel | QAbstractButton | QLineEdit | QComboBox)):
            continue
        parent, words = widget.parentWidget(), widget.accessibleName() or widget.text()
        while parent and not isinstance(parent.parentWidget(), QScrollArea):
            if not parent.rect().contains(
                QRect(widget.mapTo(parent, widget.rect().topLeft()), widget.size())
            ):
                found.append(f"outside its parent: {words}")
            parent = None if parent.isWindow() else parent.parentWidget()
        if parent and not parent.rect().width() >= widget.mapTo(parent, widget.rect().topRight()).x():
            found.append(f"scrolls sideways: {words}")
        need = widget.sizeHint()
        if isinstance(widget, QLabel) and widget.wordWrap():
            fits = widget.height() >= widget.heightForWidth(widget.width())
        elif isinstance(widget, QComboBox):
            fits = widget.width() >= widget.fontMetrics().horizontalAdvance(widget.currentText()) + 24
        elif isinstance(widget, QLineEdit) or (isinstance(widget, ElidedLabel) and widget.toolTip()):
            fits = widget.height() >= need.height()
        else:
            fits = widget.width() >= need.width() - 1 and widget.height() >= need.height()
        if not fits:
            found.append(f"too small: {words}")
    return found


@pytest.mark.parametrize("transport", ["ilink3", "fix50sp2"])
def test_every_control_is_named_and_nothing_is_clipped(open_window, transport):
    """1366x768, the same less a task bar, and 1920x1080 at 200%."""
    broker = open_window(transport)
    window = broker.window
    broker.type_cross(buy="00417")
    for size in ((1366, 768), (1366, 700), (960, 510)):
        window.resize(*size)
        window.reset_layout()
        for chord in ("Ctrl+2", "Alt+M", "Ctrl+1", "Alt+M"):
            broker.press(chord)
            assert (clipped(window), nameless(window)) == ([], []), (size, chord)
            assert window.size().toTuple() == size
    broker.press("Alt+C", "Alt+O")
    dialog = broker.review()
    assert (clipped(dialog), nameless(dialog)) == ([], [])


def test_a_plain_cross_needs_no_scrolling_at_1366x768(broker):
    broker.type_cross("g", instrument="ESZ7", price="6900.00")
    broker.enter("initiator", "b")
    assert clipped(broker.window) == []
    for area in (*broker.window.findChildren(QScrollArea), *broker.review().findChildren(QScrollArea)):
        assert area.verticalScrollBar().maximum() == 0, area.accessibleName()


def test_the_clipping_check_notices_a_squeezed_control(broker):
    broker.ticket.footer.review.setFixedWidth(40)
    assert clipped(broker.window) == ["too small: Review and send"]


def test_nothing_is_clipped_at_200_percent(pytestconfig):
    """The scale is fixed when Qt starts, so this takes a process of its own."""
    test = f"{__file__}::test_every_control_is_named_and_nothing_is_clipped[ilink3]"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test],
        env=os.environ | {"QT_SCALE_FACTOR": "2"},
        cwd=pytestconfig.rootpath,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert "1 passed" in done.stdout, done.stdout
