"""What Qt's own inputs would do to a ticket, and that ours do not."""

from decimal import Decimal

import pytest
from PySide6.QtCore import QLocale, QPoint, QPointF, Qt
from PySide6.QtGui import QTextDocumentFragment, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLabel, QPushButton

from crossticket.model.accounts import Account
from crossticket_ui.widgets import Button, TextField, plain_tooltip, tell
from tests.support.windows import words_on


@pytest.fixture
def locale():
    yield lambda name: QLocale.setDefault(QLocale(name))
    QLocale.setDefault(QLocale.system())


@pytest.mark.parametrize(("name", "price"), [("de_DE", "4500.25"), ("en_US", "4500,25")])
def test_no_locale_turns_a_decimal_mark_into_a_hundredfold_price(locale, open_window, name, price):
    locale(name)
    broker = open_window()
    broker.type(f"ESZ7\t1\t{price}\t")
    assert broker.field("price").text() == price
    verdict = broker.ticket.verdict
    assert verdict.price * verdict.instrument.display_factor == Decimal("4500.25")


def test_a_minus_sign_is_kept_and_judged(broker):
    broker.type("ESZ7\t1\t-1.25\t")
    assert broker.field("price").text() == "-1.25"
    assert "cannot trade below zero" in broker.ticket.form.deal.note.text()


def test_long_text_is_not_cut(qtbot):
    field = TextField("Memo")
    qtbot.addWidget(field)
    field.insert("x" * 40_000)
    assert len(field.text()) == 40_000


def test_the_wheel_changes_no_list_in_the_window(broker):
    broker.type_cross()
    broker.press("Alt+M")
    stock = QComboBox(broker.window)
    stock.addItems(["one", "two"])
    moved = []
    for choice in broker.window.findChildren(QComboBox):
        for turn in (-120, 120):
            before = choice.currentIndex()
            choice.setFocus() if turn > 0 else choice.clearFocus()
            keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase)
            wheel = QWheelEvent(QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, turn), *keys, False)
            QApplication.sendEvent(choice, wheel)
            if choice.currentIndex() != before:
                moved.append(choice)
    assert set(moved) == {stock}


@pytest.mark.parametrize(("kind", "clicks"), [(QPushButton, 2), (Button, 1)])
def test_a_double_click_presses_our_button_once(qtbot, kind, clicks):
    button, seen = kind("Send"), []
    qtbot.addWidget(button)
    button.clicked.connect(lambda: seen.append(1))
    with qtbot.waitExposed(button):
        button.show()
    QTest.mouseDClick(button.windowHandle(), Qt.MouseButton.LeftButton)
    assert len(seen) == clicks


def test_markup_in_a_name_a_memo_or_a_message_stays_text(broker):
    account = Account(account="<b>X", name="<h1>Big</h1> & Co", cti=4, origin="customer")
    broker.workspace.change_accounts([account], source="test")
    broker.type_cross(buy="<b>X")
    broker.enter("buy.memo", "<i>rush</i>")
    assert "<h1>Big</h1> & Co" in words_on(broker.ticket)
    shown = QTextDocumentFragment.fromHtml(broker.field("buy.account").toolTip()).toPlainText()
    assert shown.startswith("<b>X has no consent date")
    assert "Memo: <i>rush</i>" in words_on(broker.review())
    tell(broker.window, "Rejected", "<b>no</b>")
    marked_up = [label for label in broker.window.findChildren(QLabel) if "<" in label.text()]
    assert len(marked_up) >= 5
    assert {label.textFormat() for label in marked_up} == {Qt.TextFormat.PlainText}


def test_a_tooltip_keeps_its_lines_and_its_markup():
    text = "<b>one</b>\ntwo &amp; three"
    assert QTextDocumentFragment.fromHtml(plain_tooltip(text)).toPlainText() == text


def test_alt_s_with_no_confirmation_open_types_nothing_and_picks_nothing(broker):
    broker.press("Ctrl+2")
    broker.enter("quantity", "500")
    for key, value in (("quantity", "500"), ("sides", "buy")):
        broker.ticket.focus_on(key)
        QTest.keyClick(broker.focus, "s", Qt.KeyboardModifier.AltModifier)
        assert broker.field(key).value() == value
