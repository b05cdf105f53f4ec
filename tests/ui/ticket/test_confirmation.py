"""What the last look at a deal puts first, and whose side the explanation takes."""

from PySide6.QtWidgets import QLabel

from tests.support.windows import words_on


def test_warnings_legs_and_money_lead_and_the_books_clearing_fields_are_folded(broker):
    broker.enter_line("ALPHA01 buys 100 SFRZ7 96.50/96.75 cs at 10.5 from BETA02")
    broker.press("Alt+C", "Alt+O")
    broker.finished(broker.send())
    broker.enter_line("ALPHA01 buys 100 SFRZ7 96.50/96.75 cs at 10.5 from BETA02")
    broker.press("Alt+C", "Alt+O")
    dialog = broker.review()
    broker.until(dialog.isVisible)

    def height_of(words):
        labels = [one for one in dialog.findChildren(QLabel) if words in one.text() and one.isVisible()]
        return min(one.mapTo(dialog, one.rect().topLeft()).y() for one in labels)

    heights = [height_of(words) for words in ("⚠", "Buys 100 ×", "Pays $26,250.00", "Value", "Entered by")]
    assert heights == sorted(set(heights))
    routine = ("CTI 2, firm", "Given up to firm 123", "Brokerage $")
    assert not any(words in words_on(dialog) for words in routine)
    broker.press("Alt+L")
    assert all(words in words_on(dialog) for words in routine)


def test_clearing_fields_that_were_typed_are_never_folded(broker):
    broker.enter_line("ALPHA01 buys 100 SFRZ7 96.50 c at 22 from BETA02")
    broker.enter("sell.account", "NEWONE")
    broker.enter("sell.cti", "4")
    broker.enter("sell.origin", "C")
    broker.press("Alt+C", "Alt+O")
    assert words_on(broker.review()).count("CTI 4, customer") == 1


def test_a_single_sell_order_shows_the_sellers_legs_and_payoff(broker):
    broker.enter_line("ALPHA01 buys 100 SFRZ7 96.50/96.75 cs at 10.5 from BETA02")
    panel = broker.ticket.explanation
    bought = list(panel.payoff.points)
    broker.press("Ctrl+2", "Alt+W")
    assert broker.ticket.draft.ticket().buy is None
    assert bought and panel.payoff.points == [(at, -paid) for at, paid in bought]
    assert panel.payoff.accessibleDescription().startswith("Seller at expiry")
    assert "The seller's legs\nSell 1 SR3Z7 C9650\nBuy 1 SR3Z7 C9675" in words_on(panel)
