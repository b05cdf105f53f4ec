import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit

from crossticket.model.entry.strategy_builder import TYPES, build_parts
from crossticket.model.instruments.recognition import recognise
from crossticket_ui.ticket.rfq import QuoteDialog
from crossticket_ui.ticket.strategy.builder import StrategyDialog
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


def test_a_ratio_is_typed_leg_by_leg_and_nothing_is_defined_for_it(rig, show, press, finish):
    dialog = show(StrategyDialog(rig.desk))
    press("corn dec27 450 call\t\t2\t500\t")
    assert dialog.results["sell"].text().splitlines() == [
        "sells 100 × Corn Dec27 450 call (OZCZ7 C0450)",
        "buys 200 × Corn Dec27 500 call (OZCZ7 C0500)",
    ]
    assert "not yet listed" in news(dialog)
    assert finish(dialog) == RATIO
    assert rig.workspace.instruments.by_symbol(RATIO) is None


def test_the_builder_offers_a_tail_for_treasury_futures_and_takes_one(rig, show, press, finish, qtbot):
    dialog = show(StrategyDialog(rig.desk))
    press("ZNH7\t\t2\tZNM7\t")
    assert "type a tail like +1 ZNH7 / -1 ZNM7 / +ZNH7 @ 112'150 delta 0.2" in news(dialog)
    dialog.legs.rows[1].ratio.setText("1")
    press("c", ALT)
    cover = dialog.legs.cover
    qtbot.waitUntil(cover.isVisible)
    cover.way.set_value("buy")
    for field, text in ((cover.instrument, "ZNH7"), (cover.price, "112'16"), (cover.delta, "0.2")):
        field.setText(text)
    assert finish(dialog) == "+1 ZNH7 / -1 ZNM7 / +ZNH7 @ 112'160 delta 0.2"


@pytest.mark.parametrize("name", [name for name in TYPES if name != "Calendar"])
def test_each_named_type_is_what_cme_recognises_from_its_strikes_alone(rig, show, name):
    slots = TYPES[name]
    ranks = {"Straddle": (1, 1), "Risk reversal": (2, 1), "Iron fly": (0, 1, 1, 2), "Box": (0, 0, 1, 1)}
    order = ranks.get(name, range(len(slots))[:: -1 if name.startswith("Put") else 1])
    strikes = [("96.00", "96.25", "96.50", "96.75")[rank] for rank in order]
    dialog = show(StrategyDialog(rig.desk, legs_text=f"SR3Z7 {strikes[0]} call"))
    dialog.kind.set_value(name)
    for row, strike in list(zip(dialog.legs.rows, strikes, strict=True))[1:]:
        row.instrument.setText(strike)
    known = recognise(build_parts(dialog.legs.entries(), dialog.legs.find_leg))
    assert not known.turned
    assert dialog.go.isEnabled(), news(dialog)
    assert all(word in dialog.named.text() for word in name.lower().replace("ratio ", "").split())


def test_a_bought_put_buys_its_future_and_a_delta_of_15_is_blocked(rig, show, press, finish, qtbot):
    dialog = show(StrategyDialog(rig.desk, legs_text="SR3Z7 P9650", lots="2000"))
    press("c", ALT)
    qtbot.waitUntil(dialog.legs.cover.isVisible)
    press("96.455\t15")
    assert ("type 0.15 or 15d" in news(dialog), dialog.go.isEnabled()) == (True, False)
    press("d")
    assert "buys 300 × SOFR Dec27 future (SR3Z7) at 96.455" in dialog.results["buy"].text()
    assert "sells 300 × SOFR" in dialog.results["sell"].text()
    assert finish(dialog) == "+1 SR3Z7 P9650 / +SR3Z7 @ 96.455 delta 0.15"


def test_the_covers_side_follows_the_legs_and_is_not_guessed(rig, show):
    hedged = "+1 SR3Z7 C9650 / -1 SR3Z7 C9675 / -SR3Z7 @ 96.455 delta 0.14"
    dialog = show(StrategyDialog(rig.desk, legs_text=hedged))
    sides = [dialog.legs.cover.way.value()]
    for name in ("Put spread", "Call spread", "Call ratio 1x2"):
        dialog.kind.set_value(name)
        sides.append(dialog.legs.cover.way.value())
    assert sides == ["sell", "buy", "sell", ""]
    assert ("could need either" in news(dialog), dialog.go.isEnabled()) == (True, False)
    dialog.legs.rows[1].remove.click()
    dialog.kind.set_value("")
    dialog.legs.rows[0].instrument.setText("SR3Z7 P9650")
    assert dialog.legs.cover.way.value() == "buy"


def test_a_listed_strategy_is_named_and_its_mirror_image_stays_as_typed(rig, show, finish):
    same = show(StrategyDialog(rig.desk, legs_text="UD:CY: VT 900003"))
    assert "listed as UD:CY: VT 900003" in news(same)
    assert finish(same) == "+1 OZCZ7 C0450 / -1 OZCZ7 C0500"
    mirrored = show(StrategyDialog(rig.desk, legs_text="-1 OZCZ7 C0450 / +1 OZCZ7 C0500"))
    assert "swaps the sides and reverses the price's sign" in news(mirrored)
    assert mirrored.results["buy"].text().startswith("sells 100 × Corn Dec27 450 call")
    assert finish(mirrored) == "-1 OZCZ7 C0450 / +1 OZCZ7 C0500"


def test_somebody_elses_strategy_is_added_by_its_id_and_forgotten(rig, show, press, finish, qtbot):
    theirs = rig.cross(instrument=RATIO, price="1'2", quantity="10").deal.instrument
    rig.workspace.instruments.forget(theirs.security_id)
    dialog = show(StrategyDialog(rig.desk, legs_text=RATIO))
    dialog.security_id.setFocus()
    press("900001")
    assert ("belongs to OZCZ7 C0450" in news(dialog), dialog.go.isEnabled()) == (True, False)
    press("a", CTRL)
    press(str(theirs.security_id))
    row = rig.cross(instrument=finish(dialog), price="1'2", quantity="20")
    assert (row.deal.instrument.source, row.orders["buy"].filled) == ("unverified", 20)

    again = show(StrategyDialog(rig.desk, legs_text=RATIO))
    assert again.forget.isVisible()
    press("f", ALT)
    qtbot.waitUntil(lambda: "not yet listed" in news(again), timeout=20_000)


def test_legs_are_added_and_removed(rig, show, press, qtbot):
    dialog = show(StrategyDialog(rig.desk, legs_text=RATIO))
    press("l", ALT)
    qtbot.waitUntil(lambda: len(dialog.legs.rows) == 3)
    press("corn dec27 550 call\t")
    assert len(dialog.results["buy"].text().splitlines()) == 3
    qtbot.mouseClick(dialog.legs.rows[0].remove, Qt.MouseButton.LeftButton)
    assert [leg.text for leg in dialog.legs.entries()] == ["OZCZ7 C0500", "OZCZ7 C0550"]


def test_an_rfq_goes_once_and_its_acknowledgement_is_shown(rig, show, press, qtbot):
    asked, ask_quote = [], rig.desk.ask_quote
    rig.desk.ask_quote = lambda *given, **named: asked.append(given) or ask_quote(*given, **named)
    told = []
    dialog = show(QuoteDialog(rig.desk, "", asked=lambda *given: told.append(given)))
    assert not dialog.send.isEnabled()
    press("corn dec 450 call\tb\t250")
    assert dialog.words.text() == "Corn Dec27 450 call"
    press("\n\n", CTRL)
    qtbot.waitUntil(lambda: bool(told), timeout=20_000)
    assert asked == [("OZCZ7 C0450", "buy", "250")]
    assert "acknowledged" in told[0][1]


def test_a_refused_rfq_says_why_and_can_be_corrected(rig, show, press, qtbot):
    dialog = show(QuoteDialog(rig.desk, "OZCZ7 C0450"))
    press("\t\t<b>1")
    press("\n", CTRL)
    qtbot.waitUntil(lambda: '"<b>1" is not a quantity' in news(dialog), timeout=20_000)
    press("a", CTRL)
    press("1")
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


def test_a_key_removes_the_leg_or_the_hedge_that_the_cursor_is_in(broker):
    broker.enter("instrument", "+1 OZCZ7 C0400 / -1 OZCZ7 C0425 / -ZCZ7 @ 450 delta 0.2")
    broker.press("Ctrl+G")
    legs = broker.front.legs
    broker.press("Alt+R")
    assert [row.instrument.text() for row in legs.rows] == ["OZCZ7 C0425"]
    assert broker.focus is legs.rows[0].instrument
    broker.press("Tab", "Alt+R")
    assert legs.cover.isHidden() and len(legs.rows) == 1
    broker.press("Tab", "Alt+R")  # Not in any leg.
    assert len(legs.rows) == 1
