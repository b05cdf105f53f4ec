import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit

from crossticket.model.instruments.strategy import lasting_name
from crossticket_ui.ticket.quote import QuoteDialog
from crossticket_ui.ticket.strategy import StrategyDialog
from tests.support.desks import running

ALT, CTRL = Qt.KeyboardModifier.AltModifier, Qt.KeyboardModifier.ControlModifier
RATIO = "+1 OZCZ7 C0450 / -2 OZCZ7 C0500"


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


@pytest.fixture
def show(qtbot):
    def show(dialog):
        qtbot.addWidget(dialog)
        with qtbot.waitActive(dialog):
            dialog.show()
            dialog.activateWindow()
        return dialog

    return show


@pytest.fixture
def press(qtbot):
    """Types into whatever has the focus. A tab is the Tab key."""

    def press(keys, modifier=Qt.KeyboardModifier.NoModifier):
        for key in keys:
            key = {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}.get(key, key)
            qtbot.keyClick(QApplication.focusWidget(), key, modifier)

    return press


@pytest.fixture
def finish(qtbot, press):
    def finish(dialog):
        with qtbot.waitSignal(dialog.chosen, timeout=20_000) as signal:
            press("\n", CTRL)
        assert not dialog.isVisible()
        return signal.args[0]

    return finish


def news(dialog):
    return dialog.news.label.text()


def test_a_call_spread_is_typed_defined_and_crossed(rig, show, press, finish):
    dialog = show(StrategyDialog(rig.desk))
    press("corn dec 450 call\t\t2\tcorn dec 500 call\t")
    assert dialog.results["sell"].text().splitlines() == [
        "sells 100 × Corn Dec 2027 450 call (OZCZ7 C0450)",
        "buys 200 × Corn Dec 2027 500 call (OZCZ7 C0500)",
    ]
    strategy = finish(dialog)
    assert (strategy.source, lasting_name(strategy)) == ("defined", RATIO)
    row = rig.cross(instrument=RATIO, price="1'2", quantity="20")
    assert row.deal.instrument == strategy
    assert [order.filled for order in row.orders.values()] == [20, 20]


def test_a_covered_option_shows_each_customers_futures(rig, show, press, finish, qtbot):
    dialog = show(StrategyDialog(rig.desk, legs_text="SR3Z7 C9650"))
    press("c", ALT)
    qtbot.waitUntil(lambda: dialog.legs.rows[-1].covers)
    press("sofr dec fut\t96.455\t35")
    assert ("from 0.01 to 1" in news(dialog), dialog.go.isEnabled()) == (True, False)
    press("a", CTRL)
    press("0.35")
    assert "sells 35 × 3-Month SOFR Dec 2027 future (SR3Z7) at 96.455" in dialog.results["buy"].text()
    assert "buys 35 × 3-Month SOFR" in dialog.results["sell"].text()
    row = rig.cross(instrument=finish(dialog).symbol, price="0.125", quantity="100")
    assert [order.filled for order in row.orders.values()] == [100, 100]


def test_an_existing_instrument_is_used_and_its_mirror_is_called_so(rig, show, finish):
    same = show(StrategyDialog(rig.desk, legs_text="UD:CY: VT 900003"))
    assert (news(same), finish(same).security_id) == ("UD:CY: VT 900003 already has these legs.", 900003)
    mirrored = show(StrategyDialog(rig.desk, legs_text="-1 OZCZ7 C0450 / +1 OZCZ7 C0500"))
    assert "mirror image" in news(mirrored)
    assert mirrored.results["buy"].text().startswith("buys 100 × Corn Dec 2027 450 call")
    assert finish(mirrored).security_id == 900003


def test_a_duplicate_is_refused_there_and_can_be_added_by_its_id(rig, show, press, finish, qtbot):
    theirs = finish(show(StrategyDialog(rig.desk, legs_text=RATIO)))
    rig.workspace.instruments.forget(theirs.security_id)
    dialog = show(StrategyDialog(rig.desk, legs_text=RATIO))
    press("\n", CTRL)
    qtbot.waitUntil(lambda: "Contract is invalid" in news(dialog), timeout=20_000)
    dialog.security_id.setFocus()
    press("900001")
    assert ("belongs to OZCZ7 C0450" in news(dialog), dialog.go.isEnabled()) == (True, False)
    press("a", CTRL)
    press(str(theirs.security_id))
    added = finish(dialog)
    assert (added.source, added.security_id) == ("unverified", theirs.security_id)
    assert rig.cross(instrument=added.symbol, price="1'2", quantity="20").orders["buy"].filled == 20

    again = show(StrategyDialog(rig.desk, legs_text=RATIO))
    assert "(unverified) already has" in news(again)
    press("f", ALT)
    qtbot.waitUntil(lambda: "Define creates" in news(again), timeout=20_000)


def test_legs_are_added_and_removed(rig, show, press, qtbot):
    dialog = show(StrategyDialog(rig.desk, legs_text=RATIO))
    press("l", ALT)
    qtbot.waitUntil(lambda: len(dialog.legs.rows) == 3)
    press("corn dec 550 call\t")
    assert len(dialog.results["buy"].text().splitlines()) == 3
    qtbot.mouseClick(dialog.legs.rows[0].remove, Qt.MouseButton.LeftButton)
    assert [leg.symbol for leg in dialog.legs.typed()] == ["OZCZ7 C0500", "OZCZ7 C0550"]


def test_an_answer_after_the_dialog_is_closed_leaves_the_ticket_alone(rig, show, press, qtbot):
    dialog = show(StrategyDialog(rig.desk, legs_text=RATIO))
    with qtbot.assertNotEmitted(dialog.chosen, wait=50):
        dialog.go.click()
        dialog.reject()
        qtbot.waitUntil(lambda: rig.workspace.instruments.by_symbol(RATIO) is not None, timeout=20_000)


def test_an_rfq_goes_once_and_its_acknowledgement_is_shown(rig, show, press, qtbot):
    asked, ask_quote = [], rig.desk.ask_quote
    rig.desk.ask_quote = lambda *arguments: asked.append(arguments) or ask_quote(*arguments)
    dialog = show(QuoteDialog(rig.desk, ""))
    assert not dialog.send.isEnabled()
    press("corn dec 450 call\tb\t250")
    assert dialog.words.text() == "Corn Dec 2027 450 call"
    press("\n\n", CTRL)
    qtbot.waitUntil(lambda: "acknowledged" in news(dialog), timeout=20_000)
    press("\n", CTRL)
    assert asked == [("OZCZ7 C0450", "buy", "250")]


def test_a_refused_rfq_says_why_and_can_be_corrected(rig, show, press, qtbot):
    dialog = show(QuoteDialog(rig.desk, "OZCZ7 C0450"))
    press("\t\t<b>1")
    press("\n", CTRL)
    qtbot.waitUntil(lambda: '"<b>1" is not a quantity' in news(dialog), timeout=20_000)
    assert dialog.send.isEnabled()


def test_every_control_has_a_name(rig, show):
    covered = "+1 SR3Z7 C9650 / -SR3Z7 @ 96.455 delta 0.35"
    for dialog in (StrategyDialog(rig.desk, legs_text=covered), QuoteDialog(rig.desk, "")):
        show(dialog)
        controls = [
            each for kind in (QLineEdit, QComboBox, QAbstractButton) for each in dialog.findChildren(kind)
        ]
        names = [each.accessibleName() for each in controls if each.isVisible()]
        assert all(names)
        assert len(set(names)) == len(names) >= 5
