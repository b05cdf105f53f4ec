"""The ticket while it is typed: type-ahead, problems, the account book, quick entry and templates."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTreeWidget

from crossticket.files.config.templates import Templates
from tests.support.desks import make_ticket
from tests.support.windows import words_on

SPOKEN = ("instrument", "quantity", "price", "buy.account", "sell.account")


def typed(broker):
    return [broker.field(key).text() for key in SPOKEN]


def ticked(broker):
    return [box.isChecked() for box in broker.ticket.footer.boxes.values()]


def marked(broker):
    return {key for key, cell in broker.ticket.form.cells().items() if cell.control.property("problem")}


def test_type_ahead_finds_by_words_and_by_name_and_escape_keeps_what_was_typed(broker):
    broker.type("corn dec 450")
    assert {"OZCZ7 C0450", "OZCZ7 P0450"} <= set(broker.focus.offered())
    broker.type(" call\t500\t12'4\talph")
    assert broker.focus.offered() == ["ALPHA01", "ALPHA02"]
    broker.press("Down", "Return")
    broker.type("BET")
    broker.press("Esc", "Tab")
    assert typed(broker) == ["OZCZ7 C0450", "500", "12'4", "ALPHA02", "BET"]
    assert "BET is not in the account book, so give its CTI" in words_on(broker.ticket.form.details["sell"])

    broker.enter("sell.account", "")
    assert broker.field("sell.account").text() == ""
    broker.ticket.focus_on("sell.account")
    broker.type("creameries")
    matches = broker.focus.findChild(QTreeWidget)
    where = matches.visualItemRect(matches.topLevelItem(0)).center()
    QTest.mouseClick(matches.viewport(), Qt.MouseButton.LeftButton, pos=where)
    assert broker.ticket.draft.get("sell.account") == "GAMMA03"


def test_the_arrows_step_the_price_by_its_tick_and_the_ticket_explains_itself(broker):
    broker.type("OZCZ7 C0450\t500\t")
    prices = []
    for chord in ("Up", "Up", "PgUp", "Down"):
        broker.press(chord)
        prices.append(broker.focus.text())
    assert prices == ["12'2", "12'3", "13'5", "13'4"]
    assert broker.ticket.headline.words.text() == "500 Corn Dec27 450 call at 13'4"
    assert broker.ticket.form.named.text() == ("At 13'4 (13.5), 1'2 (10 ticks) above the settlement of 12'2")
    told = words_on(broker.ticket.explanation)
    assert "-Cross" not in told
    broker.press("Alt+X")
    told += words_on(broker.ticket.explanation)
    for words in (
        "0'1 (0.125)",
        "C-Cross · chosen",
        "50% crosses ahead of the book",
        "G-Cross · not allowed",
        "Rule 539.C",
    ):
        assert words in told
    broker.type("x")
    broker.press("Up")
    assert broker.focus.text() == "13'4x"


def test_a_problem_waits_until_its_field_is_left_or_the_broker_asks_to_send(broker):
    assert "✕" not in words_on(broker.ticket)
    broker.type("DCZ7 C1800\t25\t0.455")
    assert not marked(broker)
    broker.type("\t")
    assert marked(broker) == {"price"}
    assert "Price: 0.455 is not on a tick" in broker.ticket.form.deal.note.text()
    assert "not on a tick" in broker.field("price").accessibleDescription()

    broker.press("Ctrl+Return")
    assert broker.ticket.confirmation is None
    assert marked(broker) == {"price", "buy.account", "sell.account"}
    assert broker.focus is broker.field("price")
    assert "Rule 534" in broker.ticket.footer.note.text()
    broker.type("0.45\tALPHA01\talpha01\t")
    broker.press("Alt+C", "Alt+O", "Ctrl+Return")
    assert broker.ticket.confirmation is None
    assert "ALPHA01 is on both sides" in words_on(broker.ticket.form.sides["sell"])


def test_attestations_are_withdrawn_whenever_the_deal_may_be_another(broker):
    assert ticked(broker) == [False, False]
    broker.type_cross()
    broker.enter("price", "12'5")
    assert ticked(broker) == [True, True]
    broker.enter("sell.account", "GAMMA03")
    assert ticked(broker) == [False, False]

    broker.press("Alt+C", "Alt+O", "Alt+W")
    assert (typed(broker)[3:], ticked(broker)) == (["GAMMA03", "ALPHA01"], [False, False])
    broker.ticket.fill(make_ticket(consent=True, different_owners=True))
    assert ticked(broker) == [False, False]
    broker.press("Alt+C", "Alt+O")
    broker.send()
    assert (typed(broker), ticked(broker)) == ([""] * 5, [False, False])


def test_another_instrument_unticks_and_another_product_clears_the_price(broker):
    broker.type_cross(instrument="DCZ7 C1800", price="0.45")
    broker.enter("instrument", "DCZ7 C1900")  # By way of the future, DCZ7.
    assert (typed(broker)[2], ticked(broker)) == ("0.45", [False, False])
    broker.press("Alt+C", "Alt+O")
    broker.enter("instrument", "corn dec 450 call")
    assert (typed(broker)[:3], ticked(broker)) == (["OZCZ7 C0450", "500", ""], [False, False])
    broker.enter("instrument", "DCZ7 C1800")
    assert typed(broker)[2] == ""


def test_a_price_typed_before_the_instrument_belongs_to_it_once_it_is_picked(broker):
    broker.enter("price", "0.45")
    broker.ticket.focus_on("instrument")
    broker.type("DCZ7 C18")
    matches = broker.focus.findChild(QTreeWidget)
    where = matches.visualItemRect(matches.topLevelItem(0)).center()
    QTest.mouseClick(matches.viewport(), Qt.MouseButton.LeftButton, pos=where)
    assert typed(broker)[:3] == ["DCZ7 C1800", "", "0.45"]
    broker.press("Ctrl+A")
    broker.type("OZCZ7 C0450\t")
    assert typed(broker)[2] == ""


def test_an_account_shows_the_books_values_and_a_change_is_marked_and_recorded(broker):
    broker.type_cross()
    broker.press("Alt+M")
    assert [broker.field(f"sell.{name}").value() for name in ("cti", "origin")] == ["2", "firm"]
    assert broker.field("sell.give_up_account").placeholderText() == "BETA-GU"
    assert "Beta" in broker.ticket.form.sides["sell"].customer.text()

    broker.enter("buy.cti", "1")
    broker.enter("sell.give_up_firm", "none")
    assert broker.cell("buy.cti").caption.text() == "✎ CTI"
    assert broker.cell("sell.cti").caption.text() == "CTI"
    assert broker.field("sell.give_up_account").placeholderText() == ""
    assert "Give-up firm was 123" in words_on(broker.ticket.form.sides["sell"])
    assert "Changed on this ticket: CTI is 1" in words_on(broker.review())
    deal = broker.desk.row(broker.send()).deal
    assert (deal.buy.cti, deal.sell.give_up_firm, deal.buy.overrides[0].book) == (1, "", "4")


def test_choosing_the_books_value_again_lets_the_field_follow_the_account(broker):
    broker.type_cross()
    broker.ticket.focus_on("buy.cti")
    broker.press("Up", "Down")
    broker.enter("buy.account", "SIGMA09")
    assert (broker.field("buy.cti").value(), broker.cell("buy.cti").caption.text()) == ("2", "CTI")


def test_rare_fields_fold_away_with_a_mark_and_their_problems_stay_in_view(broker):
    broker.type_cross()
    assert "reference" not in broker.ticket.form.cells()
    broker.press("Alt+M")
    broker.enter("reference", "line 4")
    broker.enter("agreed_at", "2999-01-01 10:00")
    broker.enter("buy.received_at", "2020-03-10 09:15")
    broker.press("Alt+M")
    assert "3 set" in broker.ticket.more.text()
    assert "is in the future" in broker.ticket.footer.note.text()
    broker.press("Ctrl+Return")
    assert broker.focus is broker.field("agreed_at")
    broker.type("2020-03-10 09:16")
    deal = broker.desk.row(broker.send()).deal
    assert (deal.reference, deal.agreed_at.minute, deal.buy.received_at.minute) == ("line 4", 16, 15)


def test_a_ticket_that_was_cleared_or_replaced_can_be_brought_back(broker):
    broker.type_cross(quantity="75")
    broker.press("Ctrl+N", "Ctrl+N")
    assert typed(broker) == [""] * 5
    broker.press("Alt+Z")
    assert (typed(broker)[1], ticked(broker)) == ("75", [False, False])
    broker.press("Alt+C", "Alt+O")
    broker.send()
    broker.press("Alt+Z")
    assert typed(broker) == [""] * 5


def test_a_half_typed_ticket_survives_a_restart_without_its_attestations(broker):
    broker.type_cross(price="12'")
    broker.reopen()
    assert typed(broker) == ["OZCZ7 C0450", "500", "12'", "ALPHA01", "BETA02"]
    assert ticked(broker) == [False, False]


def test_a_template_is_saved_loaded_and_deleted_and_keeps_a_strategys_legs(broker):
    broker.type_cross(instrument="corn dec27 450/500 1x2 cs", price="")
    assert "Sell 2 OZCZ7 C0500" in words_on(broker.ticket.explanation)
    broker.press("Ctrl+Shift+T")
    broker.type("A&B ratio")
    broker.press("Return", "Ctrl+N")
    templates = Templates(broker.workspace.folder)
    assert templates.load("A&B ratio").instrument == "+1 OZCZ7 C0450 / -2 OZCZ7 C0500"
    assert typed(broker) == [""] * 5

    broker.press("Ctrl+T", "1")
    assert typed(broker) == ["Corn Dec27 450/500 1x2 call spread", "500", "", "ALPHA01", "BETA02"]
    assert (ticked(broker), broker.focus) == ([False, False], broker.field("price"))
    broker.press("Ctrl+T", "Up", "Right", "Return", "Alt+D")
    broker.until(lambda: templates.names() == [])
