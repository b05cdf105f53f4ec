"""Deals as brokers say them, in the ticket's box."""

from decimal import Decimal

import pytest
from PySide6.QtWidgets import QApplication

from crossticket.files.config.templates import Templates
from crossticket.model.instruments.structure import Structure
from crossticket_ui.blotter.filters import wanted
from crossticket_ui.theme import THEMES, theme
from tests.support.secdef import line, load
from tests.support.windows import words_on

SPOKEN = ("instrument", "quantity", "price", "buy.account", "sell.account")
HEDGED = "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02"
HEDGED_NAME = "SOFR Dec27 96.50/96.75 call spread vs 96.50, 14d"
HEDGED_LEGS = "+1 SR3Z7 C9650 / -1 SR3Z7 C9675 / -SR3Z7 @ 96.500 delta 0.14"
FLY = "SFRZ7 96.25/96.50/96.75 c fly"
WHICH_SIDE = f"ALPHA01 buys 2k {FLY} vs 96.50 5d at 4.5 from BETA02"


def typed(broker):
    return [broker.ticket.draft.get("instrument"), *(broker.field(key).text() for key in SPOKEN[1:])]


def on_ticket(broker):
    return Structure.of(broker.ticket.verdict.instrument)


def premiums(broker):
    return [card.premium.text() for card in broker.ticket.form.sides.values()]


def test_the_ticket_says_when_a_premium_is_not_known(broker):
    lumber = (line(n, f"LBRZ7 C0{n}", {6937: "LBR", 201: 1, 202: n}) for n in (600, 650))
    load(broker.workspace.instruments, "".join(lumber))
    broker.press("Ctrl+L")
    broker.type("ALPHA01 buys 10 LBRZ7 600/650 cs at 12 from BETA02")
    assert "ALPHA01 · Premium not known" in words_on(broker.ticket.reading)
    broker.press("Return")
    assert premiums(broker) == ["Premium not known"] * 2


def test_the_reading_says_what_it_set_aside(broker):
    broker.press("Ctrl+L")
    broker.type("14:05 Ana: 500 OZCZ7 C0450 @ 12")
    assert 'Set aside: "14:05 Ana:"' in words_on(broker.ticket.reading)


def test_a_hedged_spread_goes_from_the_line_to_the_exchange_in_five_keys(broker):
    broker.press("Ctrl+L")
    places = broker.field("price").mapToGlobal(broker.field("price").pos()), broker.window.blotter.height()
    broker.type(HEDGED)
    read = words_on(broker.ticket.reading)
    for words in (HEDGED_NAME, "1,000 lots", "sells 140 SR3Z7", "10.5 bp", "ALPHA01 · Pays $262,500.00"):
        assert words in read
    assert typed(broker) == [""] * 5

    broker.press("Return")
    QApplication.processEvents()
    assert (
        broker.field("price").mapToGlobal(broker.field("price").pos()),
        broker.window.blotter.height(),
    ) == places
    assert broker.field("instrument").text() == HEDGED_NAME
    assert broker.ticket.headline.words.text() == f"ALPHA01 buys 1,000 {HEDGED_NAME} at 10.5 from BETA02"
    assert "Not yet listed: Send defines it · Price taken as 10.5 bp" in broker.ticket.form.named.text()
    assert premiums(broker) == ["Pays $262,500.00", "Receives $262,500.00"]

    broker.press("Alt+C", "Alt+O", "Ctrl+Return")
    assert not broker.ticket.confirmation.acknowledge
    row = broker.finished(broker.send())
    assert [(order.filled, row.deal.sides[way].account) for way, order in row.orders.items()] == [
        (1000, "ALPHA01"),
        (1000, "BETA02"),
    ]
    assert (Structure.of(row.deal.instrument).text, row.deal.price) == (HEDGED_LEGS, Decimal("10.5"))
    for search, found in (("SFRZ7 96.50/96.75 cs vs 96.50 14d", True), ("SFRZ7 96.50/96.75 ps", False)):
        assert wanted("all", search, "", broker.desk.row)(row) is found


def test_a_line_never_attests_or_sends_however_long_enter_is_held(broker):
    broker.paste_line("OZCZ7 C0450 500 @ 12’4 ALPHA01/BETA02")
    broker.hold("Return")
    broker.press("Ctrl+L", "Return")
    assert typed(broker) == ["OZCZ7 C0450", "500", "12'4", "ALPHA01", "BETA02"]
    assert (broker.ticket.draft.get("consent"), broker.ticket.confirmation) == (False, None)


@pytest.mark.parametrize(
    "line", [HEDGED.replace("cs", "cs wibble"), WHICH_SIDE, f"{HEDGED}\nESZ7 20 @ 6900 ALPHA01/BETA02"]
)
def test_a_line_in_doubt_fills_nothing_and_the_older_ticket_cannot_be_sent(broker, line):
    broker.type_cross()
    older = typed(broker)
    broker.enter_line(line)
    assert broker.ticket.reading.question.isVisible()
    broker.ticket.focus_on("price")
    assert "not on the ticket yet" not in words_on(broker.ticket.footer)
    broker.press("Ctrl+Return")
    assert "not on the ticket yet" in words_on(broker.ticket.footer)
    assert (typed(broker), broker.ticket.confirmation, broker.focus) == (
        older,
        None,
        broker.ticket.quick_line,
    )
    broker.press("Esc")
    assert not broker.ticket.reading.isVisible()
    assert "OZCZ7 C0450" in words_on(broker.review())


def test_a_good_line_that_was_not_entered_stops_the_older_ticket_too(broker):
    broker.type_cross()
    broker.paste_line(HEDGED)
    broker.press("Ctrl+Return")
    assert (typed(broker)[0], broker.ticket.confirmation) == ("OZCZ7 C0450", None)


def test_a_question_is_answered_by_alt_by_a_digit_after_enter_or_by_a_click(broker):
    box = broker.ticket.reading.question
    broker.paste_line(WHICH_SIDE)
    broker.press("Alt+9", "Alt+1")
    assert (box.isVisible(), typed(broker)[0]) == (False, "")
    broker.press("Return")
    first = on_ticket(broker).hedge.way

    broker.enter_line(WHICH_SIDE)
    broker.type("92")
    assert {first, on_ticket(broker).hedge.way} == {"buy", "sell"}
    assert not broker.ticket.quick_line.pending

    broker.enter_line(WHICH_SIDE)
    broker.click(box.buttons[0])
    assert on_ticket(broker).hedge.way == first


def test_a_digit_is_typed_once_the_cursor_has_moved_and_a_change_asks_again(broker):
    broker.enter_line(WHICH_SIDE)
    broker.press("Left", "End")
    broker.type("1")
    assert broker.ticket.quick_line.text() == WHICH_SIDE + "1"
    broker.press("Backspace", "Alt+1", "Space")
    assert broker.ticket.reading.question.isVisible()


def test_an_instrument_alone_is_asked_about_too_and_blocks_until_it_is_answered(broker):
    broker.type_cross(instrument=f"{FLY} vs 96.50 5d", price="4.5")
    broker.press("Ctrl+Return")
    assert broker.ticket.confirmation is None
    broker.choose(broker.ticket.reading.question, "Sells")
    assert (on_ticket(broker).hedge.way, broker.field("price").text()) == ("sell", "4.5")
    assert not broker.ticket.reading.question.isVisible()


def test_words_find_the_put_and_tab_takes_no_other(broker):
    broker.type("sofr dec27 96.5p\t")
    assert typed(broker)[0] == "SR3Z7 P9650"


def test_tab_never_drops_a_hedge_that_is_in_question(broker):
    broker.type("sofr dec27 96.5p vs 96.50\t")
    assert (typed(broker)[0], broker.ticket.verdict.instrument) == ("sofr dec27 96.5p vs 96.50", None)


def test_a_lines_impossible_price_is_told_before_enter_and_gets_the_cursor(broker):
    broker.paste_line(f"ALPHA01 buys 100 {FLY} at 450 from BETA02")
    broker.press("Alt+2")
    assert "450 is impossible" in words_on(broker.ticket.reading)
    broker.press("Return")
    assert broker.focus is broker.field("price")
    assert "taken as 450 bp" in words_on(broker.ticket.form)


def test_a_fly_above_its_width_is_blocked(broker):
    broker.type_cross(instrument=FLY, price="450")
    broker.press("Ctrl+Return")
    assert (broker.ticket.confirmation, broker.field("price").property("problem")) == (None, "danger")


def test_a_delta_of_15_is_asked_about(broker):
    broker.enter_line("ALPHA01 buys 2k SFRZ7 96.50/96.75 cs vs 96.50 delta 15 at 10.5 from BETA02")
    if broker.ticket.reading.isVisible():
        broker.choose(broker.ticket.reading.question, "0.15", key="")
    assert on_ticket(broker).hedge.delta == Decimal("0.15")


def test_a_hedge_after_the_price_is_not_left_behind(broker):
    broker.enter_line("LOZ7 P7000 100 @ 3.10 vs 71.20 25d KAPPA05/BETA02")
    assert on_ticket(broker).text == "+1 LOZ7 P7000 / +CLZ7 @ 71.20 delta 0.25"


def test_a_treasury_options_price_is_in_64ths_or_asked_about(broker):
    broker.enter_line("OZNZ7 C1120 500 @ 45 ALPHA01/BETA02")
    if broker.ticket.reading.isVisible():
        broker.choose(broker.ticket.reading.question, "64", key="")
    assert broker.ticket.verdict.price == Decimal(45) / 64
    assert "64" in broker.ticket.form.named.text()
    broker.ticket.focus_on("price")
    broker.press("Up")
    assert "taken as" not in words_on(broker.ticket.form)


def test_a_mirror_image_turns_its_sides_and_its_price_together(broker):
    broker.enter_line("-1 OZCZ7 C0450 / +1 OZCZ7 C0500 500 @ -6'0 ALPHA01/BETA02")
    assert "UD:CY: VT 900003, which is listed the other way round" in broker.ticket.form.named.text()
    assert premiums(broker) == ["Receives $150,000.00", "Pays $150,000.00"]
    broker.press("Ctrl+G", "Ctrl+Return")
    assert typed(broker)[2:] == ["-6'0", "ALPHA01", "BETA02"]
    broker.press("Alt+C", "Alt+O")
    deal = broker.desk.row(broker.send()).deal
    assert (deal.instrument.security_id, deal.buy.account, deal.price) == (900003, "BETA02", 6)


def test_another_strategy_from_the_builder_is_another_deal(broker):
    broker.type_cross()
    broker.press("Ctrl+G")
    broker.type("500")
    broker.press("Ctrl+Return")
    assert typed(broker)[:3] == ["Corn Dec27 450/500 call spread", "500", ""]
    assert not broker.ticket.draft.get("consent")


def test_a_draft_keeps_legs_and_a_repeat_outlives_the_strategys_id(broker):
    broker.enter_line(HEDGED)
    broker.reopen()
    assert Templates(broker.workspace.folder).load_draft().instrument == HEDGED_LEGS
    assert typed(broker)[0] == HEDGED_NAME
    broker.press("Alt+C", "Alt+O")
    covered = broker.finished(broker.send()).deal.instrument
    for security_id in (covered.security_id, covered.legs[0].security_id):
        broker.workspace.instruments.forget(security_id)
    broker.press("F6", "Ctrl+R")
    assert (on_ticket(broker).text, broker.ticket.verdict.instrument.source) == (HEDGED_LEGS, "undefined")


def test_the_side_panel_values_a_strategy_and_the_arrows_start_from_that(broker):
    broker.type("corn dec27 450/500/550 c fly\t10\t")
    value = broker.ticket.verdict.instrument.settlement
    prices = []
    for _ in range(2):
        broker.press("Up")
        prices.append(broker.ticket.verdict.price)
    assert prices == [value, value + Decimal("0.125")]
    panel = broker.ticket.explanation
    assert "0'0 to 50'0" in words_on(panel)
    assert [paid + prices[1] for _, paid in panel.payoff.points] == [0, 0, 50, 0, 0]
    assert "at 500" in panel.payoff.accessibleDescription()
    pictures = []
    for name in THEMES:
        theme.apply(name)
        pictures.append(panel.payoff.grab().toImage())
    assert pictures[0] != pictures[1]
    broker.enter("instrument", "ZCZ7")
    assert not panel.payoff.isVisible()


def test_a_line_amends_the_ticket_and_only_a_new_customer_unticks_it(broker):
    def say(words):
        broker.press("Ctrl+L")
        broker.type(words)
        read = words_on(broker.ticket.reading)
        broker.press("Return", "Return")
        return read

    broker.paste_line(HEDGED)
    broker.press("Return", "Alt+C", "Alt+O")
    draft = broker.ticket.draft
    assert "1000 → 300" in say("make it 300")
    assert "10.5 → 11.5" in say("at 11.5")
    assert typed(broker) == [HEDGED_NAME, "300", "11.5", "ALPHA01", "BETA02"]
    assert "Changed: Price 10.5 → 11.5" in words_on(broker.ticket.footer)
    assert draft.get("consent") and draft.get("different_owners")

    assert "BETA02 → SIGMA09" in say("from Sigma")
    assert not draft.get("consent") and not draft.get("different_owners")
    say("vs 96.55")
    assert typed(broker) == [HEDGED_NAME.replace("vs 96.50", "vs 96.55"), "300", "11.5", "ALPHA01", "SIGMA09"]
    assert not draft.get("consent") and not broker.ticket.confirmation and not broker.desk.rows()
