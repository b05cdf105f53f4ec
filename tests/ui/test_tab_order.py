"""Tab follows the eye through every form."""

from itertools import pairwise

import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from crossticket_ui.widgets import Button, TextField
from tests.support.tabbing import tab_faults
from tests.support.walk import scenes


def test_tab_follows_the_eye_in_every_window_and_dialog(qtbot, tmp_path):
    with scenes(qtbot, tmp_path, QSize(1358, 732)) as walk:
        faults = {name: tab_faults(window) for name, window in walk}
    assert {"a single order", "more fields", "strategy", "profiles"} <= set(faults)
    told = [f"{name}: {fault}" for name in faults for fault in faults[name]]
    assert not told, "\n".join(told)


@pytest.fixture
def page(qtbot):
    page = QWidget()
    qtbot.addWidget(page)
    return page


def chain(page, fields, order):
    for before, after in pairwise(order):
        QWidget.setTabOrder(fields[before], fields[after])
    page.show()


@pytest.mark.parametrize(("order", "good"), [("abcd", True), ("acbd", False), ("abdc", False)])
def test_a_grid_is_read_by_rows(page, order, good):
    grid, fields = QGridLayout(page), {name: TextField(name) for name in "abcd"}
    for place, field in enumerate(fields.values()):
        grid.addWidget(field, *divmod(place, 2))
    chain(page, fields, order)
    assert ["does not follow the eye" in fault for fault in tab_faults(page)] == ([] if good else [True])


def test_a_card_is_finished_before_the_one_beside_it(page):
    cards, fields = QHBoxLayout(page), {name: TextField(name) for name in "abcd"}
    for names in ("ab", "cd"):
        cards.addWidget(card := QFrame())
        column = QVBoxLayout(card)
        for name in names:
            column.addWidget(fields[name])
    chain(page, fields, "abcd")
    assert tab_faults(page) == []
    chain(page, fields, "adcb")
    assert "does not follow the eye" in tab_faults(page)[0]


def test_a_skipped_field_a_remove_button_and_a_trap_are_found(page):
    column, skipped = QVBoxLayout(page), TextField("Side")
    skipped.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    for widget in (TextField("Price"), skipped, Button("Remove")):
        column.addWidget(widget)
    page.show()
    assert tab_faults(page) == ["Tab never reaches TextField 'Side'", "Tab lands on Button 'Remove'"]
    column.addWidget(QPlainTextEdit())
    assert "Tab never reaches TextField 'Price'" in tab_faults(page)
