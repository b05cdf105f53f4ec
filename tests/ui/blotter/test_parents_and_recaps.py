import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from crossticket.model import events
from crossticket.model.customers.recaps import gist
from crossticket.model.deal import Side
from crossticket.model.reassignment import Portion, Reassigned
from tests.support import several
from tests.support.blotters import click
from tests.support.parents import parent_of, three_sellers, uneven_with_balance
from tests.support.rows import Script


def shown(stage, keys):
    stage.press(keys)
    dialog = stage.dialog()
    dialog.activateWindow()
    stage.until(dialog.isActiveWindow)
    return dialog


def leave(stage, keys):
    stage.press(keys)
    stage.no_dialog()
    return QApplication.clipboard().text()


def test_a_cross_is_finished_when_its_balance_fills(fed):
    cross, balance = uneven_with_balance()
    fed.feed(cross.row, balance.row)
    assert fed.text("1000", "state") == "◐ Uneven"
    assert fed.text("1000", "outcome", 1).startswith("In all 250 of 500, average 12'4, 250 working")
    fed.feed(balance.fill("sell", 250, "12.25").row)
    assert fed.text("1000", "state") == "✓ Completed"
    assert fed.text("1000", "outcome") == "With the balance: Seller 500 of 500, average 12'3"
    fed.toolbar.filter.set_value("uneven")
    fed.settle()
    assert fed.listed() == []
    fed.feed(balance.bust("sell").row)
    assert fed.listed() == ["1000"]


@pytest.mark.parametrize(("keys", "copied"), [("Return", True), ("Ctrl+C", True), ("Esc", False)])
def test_a_recap_is_shown_before_it_is_copied(fed, keys, copied):
    QApplication.clipboard().setText("before")
    fed.feed(Script("1").uneven().row)
    dialog = shown(fed, "F8")
    text = dialog.text.toPlainText()
    assert (dialog.whom.text(), QApplication.clipboard().text()) == ("For BETA02", "before")
    assert text.startswith("You sold 250 ")
    assert leave(fed, keys) == (text if copied else "before")


def test_a_new_deal_goes_before_an_old_selection_until_that_is_selected_again(fed):
    fed.feed(Script("1").filled().row)
    fed.select("1")
    new = Script("2", buy=Side(account="DELTA04")).accepted()
    fed.feed(new.row)
    dialog = shown(fed, "F7")
    assert dialog.whom.text() == "For DELTA04"
    fed.feed(new.fill("buy", 500).row)
    fed.until(lambda: dialog.text.toPlainText().startswith("You bought 500 "))
    leave(fed, "Esc")
    fed.select("1")
    assert shown(fed, "F7").whom.text() == "For ALPHA01"


def test_each_seller_is_offered_separately_and_a_day_is_one_customers(fed):
    fed.feed(Script("999", quantity=7).filled().row, *(script.filled().row for script in three_sellers()))
    dialog = shown(fed, "Shift+F8")
    assert dialog.whom.text() == "For OMEGA07"
    fed.press("Down")
    text = leave(fed, "Return")
    assert [line[:12] for line in text.splitlines() if "You" in line] == ["You sold 7 O", "You sold 200"]
    assert fed.toolbar.said.text() == "Copied the recap for BETA02."


def test_a_large_days_recap_cannot_be_copied_until_it_is_whole(fed):
    fed.feed(*(Script(str(number)).filled().row for number in range(100, 160)))
    fed.panel.action["today_sell"].trigger()
    dialog = QApplication.activeModalWidget()
    assert not dialog.copy.isEnabled()
    fed.until(dialog.copy.isEnabled)
    assert dialog.text.toPlainText().count("You sold") == 60


def test_a_reassigned_side_shows_its_new_accounts(fed):
    portions = (
        Portion(side=Side(account="F1"), quantity=300),
        Portion(side=Side(account="F2"), quantity=200),
    )
    fed.feed(Script("1").filled().then(Reassigned("buy", portions, "OPER1")).row)
    assert fed.sides("1")[::2] == ["F1 300, F2 200", "BETA02"]
    assert fed.text("1", "outcome", 0) == "Allocated from ALPHA01 to F1 300, F2 200"
    assert fed.text("1", "outcome") == "Buyer allocated from ALPHA01"


def test_a_tickets_crosses_share_one_card(fed):
    first, second, third = three_sellers()
    fed.feed(first.row, second.row, third.row)
    fed.until(lambda: fed.timelines.card("1002"))
    card = fed.timelines.card("1002")
    assert card is fed.timelines.card("1000")
    assert card.title.text().startswith("1 of 3 · 200 ")
    held = events.Held("The one before was rejected.")
    fed.feed(first.rejected("No.").row, second.then(held).row, third.then(held).row)
    fed.until(lambda: card.title.text().startswith("HELD · 2 of 3"))
    assert card.why.text() == held.text
    assert [b.text() for b in card.buttons.values() if b.isVisible()] == ["Abort F9", "Send next…"]


def test_a_wrong_account_is_corrected_by_key_and_the_recap_follows(live):
    row_id = live.reaches(live.submit(), "Filled")
    live.select(row_id)
    dialog = shown(live, "Shift+F2")
    QTest.keyClicks(QApplication.focusWidget(), "GAMMA03")
    click(dialog.go)
    live.until(lambda: dialog.go.isEnabled() and dialog.problem.text().startswith("Say what went wrong."))
    QTest.keyClicks(dialog.reason, "Misheard ALPHA01")
    assert dialog.go.text() == "&Record the correction"
    click(dialog.go)
    live.no_dialog()
    live.until(lambda: "GAMMA03" in live.text(row_id, "buyer"))
    assert live.text(row_id, "outcome") == "Buyer corrected from ALPHA01"
    assert shown(live, "F7").whom.text().startswith("For GAMMA03")
    text = leave(live, "Return")
    assert text.startswith("You bought 500 ")
    assert "ALPHA01" not in text


@pytest.mark.parametrize(("key", "state"), [("Shift+F9", "Filled"), ("F9", "Not sent")])
def test_held_crosses_are_released_or_aborted_together(live, key, state):
    live.simulator.practise("reject")
    first = live.reaches(live.submit(several.three_sellers()), "Rejected")
    live.until(live.timelines.release_action.isEnabled)
    live.press(key)
    if key == "Shift+F9":
        live.confirm()
    for row_id in set(live.listed()) - {first}:
        live.reaches(row_id, state)
    assert len(live.listed()) == 3


def test_a_copied_recap_marks_its_side_on_the_record_until_the_fills_change(live):
    row_id = live.reaches(live.submit(), "Filled")
    shown(live, "F8")
    leave(live, "Esc")
    shown(live, "F7")
    assert leave(live, "Return") == "You bought 500 CZ7 450 call at 12'4 for ALPHA01. Final: filled in full."
    live.until(lambda: live.text(row_id, "recap") == "✓B")
    shown(live, "F8")
    live.press("Alt+F")
    assert "\nPremium: receives" in leave(live, "Return")
    live.until(lambda: live.text(row_id, "recap") == "✓B ✓S")
    live.feed(live.desk.workspace.journal.row(row_id), reset=True)
    assert live.text(row_id, "recap") == "✓B ✓S"
    live.simulator.practise("bust")
    live.until(lambda: live.sides(row_id)[1::2] == ["0", "0"])
    assert live.text(row_id, "recap") == ""


def test_a_fill_of_the_balance_takes_the_mark_off_the_cross_too(fed):
    cross, balance = scripts = uneven_with_balance()
    copied = events.RecapCopied("sell", "BETA02", gist(parent_of(scripts).customer("BETA02")), "OPER1")
    fed.feed(cross.then(copied).row, balance.then(copied).row)
    assert [fed.text(row_id, "recap") for row_id in fed.listed()] == ["✓S", "✓S"]
    fed.feed(balance.fill("sell", 1, "12.25").row)
    assert [fed.text(row_id, "recap") for row_id in fed.listed()] == ["", ""]
