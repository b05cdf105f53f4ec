"""An inquiry from the customer's first word to its last lot, through the desk."""

import csv
import random
import re
from dataclasses import replace
from decimal import Decimal
from uuid import uuid4

import pytest

from crossticket.central.report_scope import desk_record
from crossticket.desk.day_end import close_day, review_day
from crossticket.desk.engine import inquiries, inquiry_lots
from crossticket.files.config.profiles import save_profile
from crossticket.files.config.templates import Templates
from crossticket.journal.extracts import Period
from crossticket.model.entry.draft import Draft
from crossticket.model.entry.new_ticket import balance_ticket
from crossticket.model.entry.visible_fields import OfferedFields
from crossticket.model.gate import TypedPass
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket.model.inquiry import ticket_token
from crossticket.model.pending import Unparked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.interest import with_customer
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.model.times import SECOND
from crossticket.wording import inquiry as words
from crossticket.wording.deal.history import deal_history
from crossticket.wording.ticket.confirmation import confirmation_of
from crossticket.wording.ticket.questions import answer_text, question_text
from crossticket.workspace.pending_deals import pending_deals
from crossticket_ui.cli.main import main
from tests.support.books import book
from tests.support.desks import PATIENCE, make_ticket, running
from tests.ui.cli.test_trading import Shell

SPREAD = "SFRZ7 96.50/96.75 cs"
HEDGED = f"{SPREAD} vs 96.50 14d"
CALL = "OZCZ7 C0450"


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


def done(future):
    return future.result(PATIENCE)


def opened(rig, instrument=SPREAD, way="buy", *, consent=True, quotes="", **terms):
    ticket = with_customer(Ticket(instrument=instrument, **{"quantity": "500"} | terms), "ALPHA01", way)
    deal = done(rig.desk.open_inquiry(ticket, uuid4().hex))
    deal = done(rig.desk.record_consent(deal.token, "Ann, by phone")) if consent else deal
    return quoted(rig, deal, quotes) if quotes else deal


def quoted(rig, deal, text):
    return done(rig.desk.add_quotes(deal.token, text, consent=True))


def amended(rig, deal, **changes):
    return done(rig.desk.open_inquiry(deal.ticket.model_copy(update=changes), deal.token))


def attested(ticket, **changes):
    return ticket.model_copy(update={"consent": True, "different_owners": True} | changes)


def sent(rig, ticked, **changes):
    return done(rig.desk.submit(attested(ticked.ticket, **changes), ticked.token))


def ended(rig, row_id):
    row = rig.until(row_id, lambda row: not row.is_open)
    return [row, *(rig.until(other, lambda row: not row.is_open) for other in row.joined)]


def crossed(rig, deal, *accounts):
    return ended(rig, sent(rig, rig.desk.inquiry_ticket(deal, accounts)))


def lots(rig, deal):
    progress = rig.desk.inquiry(deal).progress
    return progress.done, progress.left


def understood(rig, deal, text, answers=()):
    """The quote in words, or the codes of what is asked."""
    (reading,) = rig.desk.read_quotes(deal, text, answers)
    if reading.quote is None:
        return [question.code for question in reading.questions]
    return words.quote_words(reading.quote, rig.desk.inquiry(deal).interest)


LINES = {
    SPREAD: {
        "beta 10/11 500 up": "BETA02 10/11, 500 up",
        "BETA02 10 / 11, 2k up": "BETA02 10/11, 2k up",
        "beta 10/11 500x250": "BETA02 10/11, 500x250",
        "beta 10/11 1,000 x 2.5k": "BETA02 10/11, 1k x 2.5k",
        "beta 10–11 500 up": "BETA02 10/11, 500 up",
        "beta is 10@11 500 up": "BETA02 10/11, 500 up",
        "beta 10 bid at 11": "BETA02 10/11",
        "beta 10.5 at 11": "BETA02 10.5/11",
        "beta 10.5 bid 1k": "BETA02 10.5 bid for 1k",
        "beta 10.5 for 1000": "BETA02 10.5 bid for 1k",
        "beta pays 10.5 on 300 lots": "BETA02 10.5 bid for 300",
        "beta bids 300 at 10.5": "BETA02 10.5 bid for 300",
        "beta 500 at 11": "BETA02 11 offered for 500",
        "beta offers 1k @ 11": "BETA02 11 offered for 1k",
        "beta 11 offer": "BETA02 11 offered",
        "beta at 11 for 250 ref 96.52": "BETA02 11 offered for 250, ref 96.52",
        "beta 10/11 ref 9652.5 500 up": "BETA02 10/11, 500 up, ref 96.525",
        "beta 10 for 500, 250 at 11": "BETA02 10/11, 500x250",
        "10/11 500 up from beta": "BETA02 10/11, 500 up",
        "Beta: 10/11 500 up": "BETA02 10/11, 500 up",
        "beta off": "BETA02 off",
        "beta 1/1.5 500 up": ["far-price"],
        "beta 10/11 5000k up": ["huge-quote"],
        "10/11 500x250": ["no-dealer"],
        "beta 11/10": ["crossed-quote"],
        "beta 10.1/11": ["quote-off-tick"],
        "alpha01 10/11": ["own-quote"],
        "alpha 10/11": ["which-customer"],
        "zeta 10/11": ["near-customer"],
        "beta 10 at 11": ["which-quote"],
        "beta 10 bid 500 at 11": ["which-quote"],
        "beta 10.5": ["not-a-quote"],
        "beta 10/11 subject": ["not-a-quote"],
        "beta 10/11 0 up": ["not-lots"],
        "beta -10 bid": ["not-a-price"],
        "beta 500 bid 10": ["which-unit"],
        "beta 10/11 vs 96.52": ["quote-hedged"],
        "beta 10/11 vs 96.52 14d": ["other-hedge"],
        "beta 10/11 " + "x" * 300: ["too-long"],
        "beta 10/11\n" * 21: ["many-quotes"],
    },
    HEDGED: {
        "beta 10/11": "BETA02 10/11, ref 96.50",
        "beta 10/11 vs 96.52 14d": "BETA02 10/11, ref 96.52",
        "beta 10/11 vs 96.50 20d": ["other-hedge"],
        "beta 10/11 live": ["other-hedge"],
    },
    CALL: {
        "beta 12'2/12'4 100 up": "BETA02 12'2/12'4, 100 up",
        "beta 12 1/4 / 12 1/2": "BETA02 12'2/12'4",
        "beta 12-2 bid 50 ref 4.52": "BETA02 12'2 bid for 50, ref 452'0",
        "beta 12'2/12'4 ref 473": ["far-ref", "far-price"],
        "beta 12.3 bid": ["which-unit"],
    },
    "-1 OZCZ7 C0450 / +1 OZCZ7 C0500": {
        "beta -10/-9": "BETA02 -10'0/-9'0",
        "beta 9/10": ["quote-sign"],
    },
}


def test_quotes_are_read_as_dealers_write_them_or_asked_about(rig):
    deals = {instrument: opened(rig, instrument) for instrument in LINES}
    read = [
        (line, understood(rig, deals[one], line), LINES[one][line]) for one in LINES for line in LINES[one]
    ]
    assert not [(line, got) for line, got, wanted in read if got != wanted]


def test_an_answer_settles_a_quote_and_a_paste_is_recorded_whole_or_not_at_all(rig):
    deal, text = opened(rig), "gamma 10/11 500 up\r\n\r\nbeta 10 at 11\n"
    with pytest.raises(Refusal, match='Which quote is "beta 10 at 11"'):
        quoted(rig, deal, text)
    assert pending_deals(rig.workspace) == [deal]
    (question,) = rig.desk.read_quotes(deal, text)[1].questions
    answers = {answer_text(answer): answer.token for answer in question.answers}
    assert set(answers) == {"11 offered for 10", "10 bid, 11 offered"}
    deal = done(rig.desk.add_quotes(deal.token, text, [answers["11 offered for 10"]], consent=True))
    assert [(q.account, q.bid, q.offer, q.offer_size) for q in deal.inquiry.quotes] == [
        ("GAMMA03", 10, 11, 500),
        ("BETA02", None, 11, 10),
    ]


def test_no_quote_is_taken_before_the_customers_consent_or_without_the_dealers(rig):
    deal = done(rig.desk.open_inquiry(Ticket(instrument=SPREAD), "mine"))
    with pytest.raises(Refusal, match="Name the customer first"):
        done(rig.desk.record_consent("mine"))
    done(rig.desk.open_inquiry(with_customer(deal.ticket, "OMEGA07", "buy"), "mine"))
    done(rig.desk.record_consent("mine"))
    # Another customer has given none.
    done(rig.desk.open_inquiry(with_customer(deal.ticket, "ALPHA01", "buy"), "mine"))
    with pytest.raises(Refusal, match=r"539\.C\. Record the customer's consent first"):
        quoted(rig, deal, "beta 10/11")
    done(rig.desk.record_consent("mine"))
    with pytest.raises(Refusal, match="BETA02's consent"):
        done(rig.desk.add_quotes("mine", "beta 10/11"))
    quoted(rig, deal, "beta 10/11")
    inquiry = done(rig.desk.add_quotes("mine", "beta 10/10.5")).inquiry
    first, second = inquiry.quotes
    assert (inquiry.consent.account, first.consent.account) == ("ALPHA01", "BETA02")
    assert inquiry.consent.at <= first.consent.at == second.consent.at


def test_a_newer_quote_replaces_the_older_on_show_and_old_ones_leave_the_best(rig, monkeypatch):
    deal = opened(rig, quotes="beta 10/11 500 up\ngamma 9.5/11 1.5k up\nomega 10/10.5 100 up\nomega off")
    view = rig.desk.inquiry(deal := quoted(rig, deal, "beta 9.5/11 500 up"))
    assert [each.quote.account for each in view.quotes] == ["BETA02", "GAMMA03", "OMEGA07"]
    assert len(view.inquiry.quotes) == 5
    assert words.for_customer(view) == f"{SPREAD} 9.5/11, 2k up"
    now = rig.desk.clock.now
    monkeypatch.setattr(rig.desk.clock, "now", lambda: replace(now(), wall=now().wall + 301 * SECOND))
    view = rig.desk.inquiry(deal)
    assert view.quotes[0].is_old and (view.bid, view.offer) == (None, None)
    with pytest.raises(Refusal, match="No dealer has a live quote"):
        words.for_customer(view)
    assert "5 minutes old" in rig.desk.inquiry_ticket(deal, ["BETA02"]).notes[0]


def test_a_pasted_quote_keeps_the_chats_time(rig):
    deal, now = opened(rig), rig.desk.clock.now()
    then = replace(now, wall=now.wall - 600 * SECOND).utc.astimezone(rig.workspace.context("").zone)
    deal = quoted(rig, deal, f"[{then:%Y-%m-%d %H:%M:%S}] Jo Park (Beta): 10/11 500 up")
    (shown,) = rig.desk.inquiry(deal).quotes
    assert (shown.quote.account, shown.is_old) == ("BETA02", True)


def test_quotes_at_other_refs_are_compared_at_the_customers(rig):
    deal = opened(rig, ref="96.50", quotes="beta at 11\ngamma at 11.5 for 200 ref 96.58\nomega at 9 live")
    view = rig.desk.inquiry(deal)
    beta, gamma, omega = view.quotes
    delta = rig.workspace.value(view.interest.structure, Decimal(9654)).delta
    assert beta.offer == 11 and abs(gamma.offer - (Decimal("11.5") - 8 * delta)) < Decimal("0.02")
    assert (omega.offer, omega.not_compared) == (None, "no-ref")
    assert view.offer.accounts == ("GAMMA03",) and 0 <= view.offer.price - gamma.offer < Decimal("0.5")
    with pytest.raises(
        Refusal, match=r"BETA02's quote is at ref 96\.50\d*, and GAMMA03's|GAMMA03's quote is at"
    ):
        rig.desk.inquiry_ticket(deal, ["BETA02", "GAMMA03"])
    ticket, _, notes = rig.desk.inquiry_ticket(deal, ["GAMMA03"])
    verdict = rig.desk.check(attested(ticket))
    assert (verdict.price, verdict.deal.ref) == (Decimal("11.5"), 9658)
    assert any("not the customer's ref" in note for note in notes)


@pytest.mark.parametrize(
    ("instrument", "line", "offer"),
    [
        (HEDGED, "beta at 11 ref 96.52", "10.72"),
        ("SFRZ7 96.50 put vs 96.50 40d", "beta at 20 ref 96.52", "20.8"),
        (f"{CALL} vs 450 50d", "beta at 12'4 ref 452", "11.5"),
    ],
)
def test_a_hedged_quote_moves_by_the_agreed_delta_and_is_never_crossed_at_another_ref(
    rig, instrument, line, offer
):
    deal = opened(rig, instrument, quotes=line)
    assert rig.desk.inquiry(deal).quotes[0].offer == Decimal(offer)
    with pytest.raises(Refusal, match="and the hedge is at ref"):
        rig.desk.inquiry_ticket(deal, ["BETA02"])


def test_with_no_value_a_quote_at_another_ref_is_not_compared(rig, monkeypatch):
    deal = opened(rig, ref="96.50", price="11", quotes="beta at 10 ref 96.52")
    assert rig.desk.inquiry(deal).reached.accounts == ("BETA02",)
    monkeypatch.setattr("crossticket.model.instruments.valuation.vols.vol_of", lambda *_, **__: None)
    view = rig.desk.inquiry(deal)
    assert (view.quotes[0].not_compared, view.offer, view.reached) == ("no-value", None, None)


def test_two_sellers_at_two_prices_fill_it_and_end_it(rig):
    quotes = "beta 12'0/12'4 400 up\ngamma 12'1/12'3 200 up\nomega 12'0/12'5 100 up"
    deal = opened(rig, CALL, quotes=quotes)
    ticked = rig.desk.inquiry_ticket(deal, ["OMEGA07", "BETA02", "GAMMA03"])
    assert not (ticked.ticket.consent or ticked.ticket.different_owners or rig.desk.check(ticked.ticket).ok)
    assert ticked.notes == ("OMEGA07 is left out: better or earlier quotes cover all that is left.",)
    told = confirmation_of(rig.desk.check(attested(ticked.ticket)))
    assert told.headline.endswith(": 200 at 12'3 (12.375), 300 at 12'4 (12.5)")
    assert [side.cash for side in told.sides] == [
        "Pays $311,250.00",
        "Receives $123,750.00",
        "Receives $187,500.00",
    ]
    rows = ended(rig, sent(rig, ticked))
    assert [(r.deal.sell.account, r.sell.filled, r.sell.avg_price) for r in rows] == [
        ("GAMMA03", 200, Decimal("12.375")),
        ("BETA02", 300, Decimal("12.5")),
    ]
    assert pending_deals(rig.workspace) == []
    events = [r.event for r in rig.workspace.journal.records() if r.kind in ("Parked", "Unparked")]
    assert events[-1] == Unparked(deal.token, "done", deal.operator) and events[-2] == deal
    history = deal_history(rows[0], rig.workspace.journal.events(rows[0].id))
    for part in ("ALPHA01 buys 500", "ALPHA01 (Ann, by phone), recorded by", "omega 12'0/12'5 100 up"):
        assert part in history
    for token in (ticked.token, deal.token, rig.desk.workspace.journal.sent_from(deal.token).next_token):
        with pytest.raises(Refusal, match=r"already been sent|has since been done"):
            sent(
                rig,
                ticked._replace(token=token),
                quantity="5",
                more_sell=(),
                sell=TypedSide(account="BETA02"),
            )


def test_done_and_left_last_through_several_tickets_and_a_restart(rig):
    deal = opened(rig, CALL, "sell", quotes="beta 12'2 bid 300\ngamma 12'1 bid 1k")
    twin = rig.desk.inquiry_ticket(deal, ["GAMMA03"])
    (row,) = crossed(rig, deal, "BETA02")
    assert (row.deal.buy.account, row.deal.sell.account) == ("BETA02", "ALPHA01")
    with pytest.raises(Refusal, match="already been sent"):
        sent(rig, twin)
    rig.restart()
    assert pending_deals(rig.workspace) == [deal] and lots(rig, deal) == (300, 200)
    view = rig.desk.inquiry(deal)
    assert (view.bid.accounts, words.progress_words(view.progress)) == (("GAMMA03",), "300 done, 200 left")
    with pytest.raises(Refusal, match="has been crossed"):
        rig.desk.inquiry_ticket(deal, ["BETA02"])
    with pytest.raises(Refusal, match="includes the 300 already sent"):
        amended(rig, deal, quantity="250")
    rest = rig.desk.inquiry_ticket(deal, ["GAMMA03"])
    assert rest.ticket.quantity == "200"
    with pytest.raises(Refusal, match="has 200 left of 500"):
        sent(rig, rest, quantity="201")
    with pytest.raises(Refusal, match="ALPHA01 sells in the inquiry"):
        sent(rig, rest, buy=rest.ticket.sell, sell=rest.ticket.buy)
    ended(rig, sent(rig, rest))
    assert pending_deals(rig.workspace) == []


def test_lots_stay_done_when_they_are_corrected_to_another_account(rig):
    deal = opened(rig, CALL, quotes="beta at 12'4 for 300")
    (row,) = crossed(rig, deal, "BETA02")
    done(rig.desk.reassign(row.id, TypedReassignment("buy", [TypedPortion("ALPHA02", "300")], "Misheard")))
    assert lots(rig, deal) == (300, 200)


@pytest.mark.parametrize("first", ["the balance", "the inquiry"])
def test_what_a_cross_fell_short_by_is_worked_once(rig, first):
    deal = opened(rig, CALL, "sell", quotes="beta 12'4 bid\nsigma 12'4 bid")
    rig.simulator.practise("fill-unevenly")
    (row,) = crossed(rig, deal, "BETA02")
    assert lots(rig, deal) == (250, 250)
    balance, rest = balance_ticket(row, rig.desk.parent(row)), rig.desk.inquiry_ticket(deal, ["SIGMA09"])
    if first == "the balance":
        rig.simulator.seed(CALL, "buy", 250, "12.5")
    ways = [lambda: rig.submit(balance), lambda: sent(rig, rest)]
    one, other = ways if first == "the balance" else ways[::-1]
    ended(rig, one())
    assert lots(rig, deal) == (500, 0) and pending_deals(rig.workspace) == []
    with pytest.raises(Refusal, match=r"has 0 left of 500|has since been done"):
        other()


def test_lots_in_doubt_are_not_left_even_after_a_crash(bench):
    ticket = with_customer(Ticket(instrument=CALL, quantity="500"), "ALPHA01", "buy")
    deal = bench.do(inquiries.open_inquiry, ticket, "mine")
    bench.submit(make_ticket(quantity="300"), ticket_token("mine", 1))
    bench.start()
    so_far = inquiry_lots.progress(bench.core.recorder, deal)
    assert (so_far.done, so_far.unknown, so_far.left) == (0, 300, 200)


def test_a_filled_ticket_that_is_saved_as_a_draft_is_still_the_inquirys(rig):
    ticked = rig.desk.inquiry_ticket(opened(rig, CALL, quotes="beta at 12'4"), ["BETA02"])
    Templates(rig.workspace.folder).save_draft(ticked.ticket, ticked.token)
    assert Templates(rig.workspace.folder).draft_token() == ticked.token


def test_lots_in_flight_are_not_left_and_come_back_when_aborted(rig):
    deal = opened(rig, "DCZ7 C1800", quantity="25", protocol="r-cross", quotes="beta at 0.45")
    row_id = sent(rig, rig.desk.inquiry_ticket(deal, ["BETA02"]))
    assert words.progress_words(rig.desk.inquiry(deal).progress) == "0 done, 25 working, 0 left"
    with pytest.raises(Refusal, match="Nothing is left"):
        rig.desk.inquiry_ticket(deal, ["BETA02"])
    done(rig.desk.abort(row_id))
    assert lots(rig, deal) == (0, 25) and pending_deals(rig.workspace) == [deal]


def test_the_wrong_side_and_a_price_beyond_the_customers_are_refused(rig):
    deal = opened(rig, price="10.5", quotes="beta 10 bid 500\ngamma at 11")
    with pytest.raises(Refusal, match="ALPHA01 buys, and BETA02 has no offer"):
        rig.desk.inquiry_ticket(deal, ["BETA02"])
    with pytest.raises(Refusal, match="only offers"):
        rig.desk.inquiry_ticket(deal, ["BETA02"], "sell")
    with pytest.raises(Refusal, match="beyond ALPHA01's price"):
        rig.desk.inquiry_ticket(deal, ["GAMMA03"])


def test_a_two_way_inquiry_takes_its_side_from_the_first_cross(rig):
    deal = opened(rig, CALL, None, quotes="beta 12'2/12'4 100 up\ngamma 12'1/12'5 100 up")
    with pytest.raises(Refusal, match="whether they buy or sell"):
        rig.desk.inquiry_ticket(deal, ["BETA02"])
    ticked = rig.desk.inquiry_ticket(deal, ["BETA02", "GAMMA03"], "sell")
    rows = ended(rig, sent(rig, ticked))
    assert [(row.deal.buy.account, row.deal.price) for row in rows] == [
        ("BETA02", 12.25),
        ("GAMMA03", 12.125),
    ]
    assert rig.desk.inquiry(deal).way == "sell" and lots(rig, deal) == (200, 300)


def test_a_strategy_that_cme_lists_the_other_way_round_keeps_the_customers_direction(rig):
    deal = opened(rig, "-1 OZCZ7 C0450 / +2 OZCZ7 C0500", quantity="30", quotes="beta -2/-1'4 20 up")
    (row,) = crossed(rig, deal, "BETA02")
    assert (row.deal.turned, row.deal.price, row.deal.sell.account) == (True, 1.5, "ALPHA01")
    assert lots(rig, deal) == (20, 10) and rig.desk.inquiry(deal).quotes[0].offer_size == 0


def test_parking_again_keeps_the_quotes_and_never_moves_them_to_another_deal(rig):
    deal = opened(rig, CALL, quotes="beta at 12'4")
    again = done(rig.desk.park(deal.ticket.model_copy(update={"quantity": "600"}), deal.token))
    assert (again.inquiry, again.received_at) == (deal.inquiry, deal.received_at)
    for changes in ({"instrument": "OZCZ7 C0500"}, {"buy": TypedSide(account="OMEGA07")}):
        with pytest.raises(Refusal, match="Start a new one"):
            amended(rig, deal, **changes)
    ticked = rig.desk.inquiry_ticket(again, ["BETA02"])
    done(rig.desk.park(ticked.ticket, ticked.token))
    assert len(pending_deals(rig.workspace)) == 2
    done(rig.desk.drop_pending(deal.token))
    assert pending_deals(rig.workspace) == []
    with pytest.raises(Refusal, match="done, dropped or handed over"):
        sent(rig, ticked)


def test_its_own_token_counts_once_and_another_deal_typed_over_it_does_not(rig):
    deal = opened(rig, CALL, quotes="beta at 12'4 for 100")
    ticked = rig.desk.inquiry_ticket(deal, ["BETA02"])
    ended(rig, sent(rig, ticked, instrument="OZCZ7 C0500", price="5"))
    assert lots(rig, deal) == (0, 500)
    ended(rig, sent(rig, ticked._replace(token=deal.token)))
    assert lots(rig, deal) == (100, 400) and pending_deals(rig.workspace) == [deal]
    with pytest.raises(Refusal, match="already been sent"):
        sent(rig, ticked._replace(token=deal.token))


def test_the_customers_price_is_reached_by_a_dealer_or_by_a_live_book_which_is_never_journalled(
    rig, monkeypatch
):
    deal = opened(rig, CALL, price="12'3", quotes="beta 12'1/12'4")
    option, books = rig.workspace.instruments.by_symbol(CALL), {}
    monkeypatch.setattr(rig.workspace.feed, "book", books.get)
    for state, offer, by in (("live", "12.5", None), ("stale", "12.25", None), ("live", "12.25", "globex")):
        books[option.security_id] = book(offers=[(offer, 77)], state=state)
        reached = rig.desk.inquiry(deal).reached
        assert (reached and reached.by) == by
    view = rig.desk.inquiry(quoted(rig, deal, "gamma at 12'3"))
    assert words.reached_words(view).endswith("has reached ALPHA01's price: 12'3 offered by GAMMA03.")
    assert not any(b"12.25" in r.body for r in rig.workspace.journal.records() if r.kind == "Parked")


def test_nothing_copied_for_one_party_depends_on_anothers_name_side_or_limit(rig):
    chance, accounts = random.Random(0), ["ALPHA01", "BETA02", "GAMMA03", "OMEGA07"]
    names = [*accounts, *(rig.workspace.accounts.get(each).name.split()[0] for each in accounts)]
    for _ in range(8):
        instrument, size = chance.choice([SPREAD, HEDGED]), str(chance.randrange(1, 3000))
        markets = [
            f"{chance.randrange(8, 11)}/{chance.randrange(11, 14)} {chance.randrange(1, 900)} up"
            for _ in "ab"
        ]
        copies = set()
        for way in ("buy", "sell", None):
            customer, *dealers = chance.sample(accounts, 3)
            ticket = Ticket(instrument=instrument, quantity=size, price=str(chance.randrange(10, 14)))
            deal = done(rig.desk.open_inquiry(with_customer(ticket, customer, way), uuid4().hex))
            done(rig.desk.record_consent(deal.token))
            before = words.for_dealer(rig.desk.inquiry(deal))
            view = rig.desk.inquiry(quoted(rig, deal, "\n".join(map("{} {}".format, dealers, markets))))
            assert words.for_dealer(view) == before
            copies.add((before, words.for_customer(view)))
            done(rig.desk.drop_pending(deal.token))
        (texts,) = copies
        assert not re.search("|".join([*names, "buy", "sell"]), " ".join(texts), re.IGNORECASE)


def test_each_account_keeps_its_price_when_the_first_leaves_the_ticket(rig):
    deal = opened(rig, CALL, quotes="beta at 12'3 for 100\ngamma at 12'4 for 100\nomega at 12'5 for 100")
    offered = OfferedFields(rig.workspace.transport.capabilities, True)
    draft = Draft(offered, rig.workspace.lines.read_instrument, "me")
    draft.load(rig.desk.inquiry_ticket(deal, ["BETA02", "GAMMA03", "OMEGA07"]).ticket)
    draft.remove_row("sell", 0)
    draft.set("quantity", "200")
    deals = rig.desk.check(attested(draft.ticket())).deals
    assert [(deal.sell.account, deal.price) for deal in deals] == [("GAMMA03", 12.5), ("OMEGA07", 12.625)]
    draft.set("sell.2.price", "12.3")
    assert [(one.field, one.code) for one in rig.desk.check(attested(draft.ticket())).blocks] == [
        ("sell.2.price", "off-tick")
    ]
    draft.choose_instrument("DCZ7 C1800")
    assert draft.ticket().more_sell[0].price == ""


def test_a_line_that_reorders_the_sellers_leaves_each_their_price(rig):
    deal = opened(rig, CALL, quantity="200", quotes="beta at 12'3 for 100\ngamma at 12'4 for 100")
    ticket = rig.desk.inquiry_ticket(deal, ["BETA02", "GAMMA03"]).ticket
    after = rig.workspace.lines.read_on(ticket, "from GAMMA03 150, BETA02 50").amendment.after
    deals = rig.desk.check(attested(after)).deals
    assert [(deal.sell.account, deal.price) for deal in deals] == [("GAMMA03", 12.5), ("BETA02", 12.375)]


def test_a_price_that_no_cross_would_use_is_refused(rig):
    later = TypedSide(account="GAMMA03", quantity="100", price="12'3")
    both = {
        "buy": TypedSide(account="ALPHA01", quantity="400"),
        "more_buy": (later.model_copy(update={"account": "OMEGA07"}),),
        "sell": TypedSide(account="BETA02", quantity="400"),
        "more_sell": (later,),
    }
    tickets = (make_ticket(sell={"price": "12'3"}), make_ticket().model_copy(update=both))
    assert [[one.code for one in rig.desk.check(ticket).blocks] for ticket in tickets] == [
        ["first-account-price"],
        ["prices-on-both-sides"],
    ]


def test_an_inquiry_that_never_traded_can_be_exported_whole(rig, tmp_path):
    deal = opened(rig, CALL, quotes="beta 12'2/12'4 100 up")
    quoted(rig, amended(rig, deal, price="12'3"), "beta off")
    done(rig.desk.park(make_ticket(), "no inquiry"))
    done(rig.desk.drop_pending(deal.token))
    with desk_record(rig.workspace, Period()) as record:
        record.export_inquiries(out := tmp_path / "out.csv")
    lines = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    assert [
        (line["event"], line["account"], line["description"].partition(", rec")[0]) for line in lines
    ] == [
        ("interest", "ALPHA01", f"ALPHA01 buys 500 {CALL}"),
        ("consent", "ALPHA01", "ALPHA01 (Ann, by phone)"),
        ("consent", "BETA02", "BETA02"),
        ("quote", "BETA02", "beta 12'2/12'4 100 up"),
        ("interest", "ALPHA01", f"ALPHA01 buys 500 {CALL} at 12'3"),
        ("quote", "BETA02", "beta off"),
        ("dropped", "ALPHA01", f"By {deal.operator}"),
    ]


def test_a_garbled_line_is_asked_about_or_gives_a_quote_that_reads_back_the_same(rig):
    chance, read = random.Random(0), 0
    every = [
        *" ".join(line for lines in LINES.values() for line in lines if len(line) < 60).split(),
        "\0",
        "½",
        "٣",
    ]
    for instrument, lines in LINES.items():
        deal = opened(rig, instrument)
        interest = rig.desk.inquiry(deal).interest
        for parts in map(str.split, chance.choices([line for line in lines if len(line) < 60], k=80)):
            place = chance.randrange(len(parts) + 1)
            parts[place : place + chance.randrange(2)] = chance.sample(every, chance.randrange(2))
            for line, quote, questions in rig.desk.read_quotes(deal, " ".join(parts)):
                assert bool(quote) != bool(list(map(question_text, questions))), line
                if quote:
                    said, read = words.quote_words(quote, interest), read + 1
                    assert understood(rig, deal, said) == said, line
    assert read > 50


@pytest.mark.parametrize(("since", "word"), [("beta off", "withdrawn"), ("beta 10/11.5 500 up", "changed")])
def test_a_ticket_is_not_sent_on_a_quote_that_no_longer_stands(rig, since, word):
    deal = opened(rig, quotes="beta 10/11 500 up")
    ticked = rig.desk.inquiry_ticket(deal, ["BETA02"])
    quoted(rig, deal, since)
    with pytest.raises(Refusal, match=f"BETA02 has {word} the offer"):
        sent(rig, ticked)
    assert not rig.desk.rows()
    quoted(rig, deal, "beta 9.5/11 500 up")
    assert ended(rig, sent(rig, ticked))[0].buy.filled == 500


def test_a_ticket_is_not_sent_beyond_the_customers_price_however_it_came_to_be(rig):
    deal = opened(rig, CALL, price="12'5", quotes="beta at 12'4 for 300\ngamma at 12'5")
    ticked = rig.desk.inquiry_ticket(deal, ["BETA02", "GAMMA03"])
    with pytest.raises(Refusal, match="beyond ALPHA01's price of 12'5"):
        sent(rig, ticked, price="12'6")
    amended(rig, deal, price="12'4")
    with pytest.raises(Refusal, match="beyond ALPHA01's price of 12'4"):
        sent(rig, ticked)
    assert not rig.desk.rows()


def test_the_command_exports_the_inquiries_of_the_dates_asked_for(rig, tmp_path):
    opened(rig, CALL, quotes="beta at 12'4")
    save_profile(profile := rig.workspace.profile)
    for last, wanted in (("2099-12-31", ["interest", "consent", "consent", "quote"]), ("2020-01-02", [])):
        out, dates = tmp_path / f"{last}.csv", ["--from", "2020-01-01", "--to", last]
        with pytest.raises(SystemExit) as exited:
            main(["audit", "inquiries", "--out", str(out), *dates, "--profile", profile.name])
        lines = csv.DictReader(out.read_text("utf-8-sig").splitlines())
        assert (exited.value.code, [line["event"] for line in lines]) == (0, wanted)


def test_a_balance_is_held_to_the_customers_price_on_the_ticket_and_at_send(rig):
    deal = opened(rig, CALL, "sell", quotes="beta 12'4 bid")
    rig.simulator.practise("fill-unevenly")
    (row,) = crossed(rig, deal, "BETA02")
    balance, deal = balance_ticket(row, rig.desk.parent(row)), amended(rig, deal, price="12'5")
    (block,) = rig.desk.held_to_inquiries(rig.desk.check(balance), balance, "new", [deal]).blocks
    assert "beyond ALPHA01's price" in block.message
    with pytest.raises(Refusal, match="beyond ALPHA01's price"):
        rig.submit(balance)


def test_a_doubtful_quote_is_taken_once_it_is_confirmed(rig):
    deal, text = opened(rig), "beta 1/1.5 5000k up"
    answers = [one.answers[0].token for one in rig.desk.read_quotes(deal, text)[0].questions]
    assert understood(rig, deal, text, answers) == "BETA02 1/1.5, 5000k up"


def test_a_moved_price_is_copied_as_indicative_and_a_crossed_market_not_at_all(rig):
    deal = opened(rig, ref="96.50", quotes="gamma 10.5/12 300 up ref 96.47")
    assert rig.desk.market_for_chat(SPREAD, deal).endswith("ref 96.50, indicative only")
    with pytest.raises(Refusal, match="bid from GAMMA03 is above the offer from BETA02"):
        rig.desk.market_for_chat(SPREAD, quoted(rig, deal, "beta 10/10.5 600 up"))
    assert rig.desk.market_for_chat(SPREAD, quoted(rig, deal, "gamma off")).endswith("600 up, ref 96.50")


def test_end_of_day_names_an_open_inquirys_customer_and_files_its_quotes(rig, tmp_path):
    opened(rig, CALL, quotes="beta at 12'4")
    seen = review_day(rig.desk, day := rig.desk.status.trade_date)
    assert f"ALPHA01 buys 500 {CALL}" in repr(seen.unfinished)
    close_day(rig.desk, seen, Period(day, day), tmp_path, lambda *_: None)
    (file,) = tmp_path.glob("end-of-day*/inquiries_*.csv")
    assert "beta at 12'4" in file.read_text("utf-8-sig")


def afresh(rig, answer, **changes):
    """A deal that is typed beside the inquiries, with the broker's answer to the question."""
    return ended(rig, rig.submit(make_ticket(**changes), passes=[TypedPass("open-inquiry", answer)]))[0]


def standing(rig):
    return [lots(rig, deal) for deal in pending_deals(rig.workspace)]


def test_a_deal_typed_afresh_is_asked_about_and_counts_if_it_is_the_same_order(rig):
    opened(rig, CALL, quotes="gamma at 12'4")
    for answer in ("", "yes", "2"):
        with pytest.raises(Refusal, match=r"inquiry is open for this: ALPHA01 .*500 left"):
            afresh(rig, answer, quantity="300")
    row = afresh(rig, "same", quantity="300")
    rig.restart()
    assert standing(rig) == [(300, 200)]
    assert "who answered: same" in deal_history(row, rig.workspace.journal.events(row.id))
    with pytest.raises(Refusal, match="has 200 left of 500"):
        afresh(rig, "same", quantity="201")
    assert afresh(rig, "new", quantity="201").deal.warnings[0].value("typed") == "new"
    for other in ({"instrument": "OZCZ7 C0500", "price": "5"}, {"buy": {"account": "OMEGA07"}}):
        rig.cross(**other)
    rig.cross(buy={"account": "KAPPA05"}, sell={"account": "ALPHA01"})
    assert standing(rig) == [(300, 200)]
    assert crossed(rig, pending_deals(rig.workspace)[0], "GAMMA03")[0].buy.filled == 200
    assert standing(rig) == []


def test_with_several_inquiries_the_broker_says_which_and_each_side_has_its_own(rig):
    opened(rig, CALL), opened(rig, CALL, quantity="400")
    done(rig.desk.open_inquiry(with_customer(Ticket(instrument=CALL, quantity="300"), "BETA02", "sell"), "b"))
    for answer in ("same", "1 2"):
        with pytest.raises(Refusal, match=r"\(2\) ALPHA01 .*400 left.*\(3\) BETA02"):
            afresh(rig, answer, quantity="100")
    afresh(rig, "2, 3", quantity="100")
    assert standing(rig) == [(0, 500), (100, 300), (100, 200)]
    ticket, token, _ = rig.desk.inquiry_ticket(pending_deals(rig.workspace)[0])
    ticket = attested(ticket, quantity="50", price="12'4", sell=TypedSide(account="BETA02"))
    with pytest.raises(Refusal, match="open for this: BETA02"):
        done(rig.desk.submit(ticket, token))
    ended(rig, done(rig.desk.submit(ticket, token, passes=[TypedPass("open-inquiry", "same")])))
    assert standing(rig) == [(50, 450), (100, 300), (150, 150)]


@pytest.mark.parametrize("meanwhile", ["done", "another"])
def test_an_answer_does_not_outlast_the_inquiries_that_it_was_about(rig, meanwhile):
    deal, ticket, passes = (
        opened(rig, CALL, quotes="sigma at 12'4"),
        make_ticket(),
        [TypedPass("open-inquiry", "same")],
    )
    shown = rig.desk.held_to_inquiries(rig.desk.check(ticket), ticket, "new", [deal], passes)
    crossed(rig, deal, "SIGMA09") if meanwhile == "done" else opened(rig, CALL)
    with pytest.raises(Refusal, match="has since been done" if meanwhile == "done" else "Which"):
        rig.submit(ticket, confirmed=shown)


def test_the_balance_of_a_deal_typed_afresh_is_worked_once(rig):
    opened(rig, CALL, "sell", quotes="sigma 12'4 bid")
    rig.simulator.practise("fill-unevenly")
    row = afresh(rig, "same", buy={"account": "BETA02"}, sell={"account": "ALPHA01"})
    balance = balance_ticket(row, rig.desk.parent(row))
    crossed(rig, pending_deals(rig.workspace)[0], "SIGMA09")
    with pytest.raises(Refusal, match="has 0 left of 500"):
        rig.submit(balance)


@pytest.mark.parametrize("typed", [False, True])
def test_a_bust_brings_back_an_inquiry_that_was_done_but_not_one_that_was_dropped(rig, typed, tmp_path):
    deal = opened(rig, CALL, quotes="beta at 12'4")
    first = ended(rig, sent(rig, rig.desk.inquiry_ticket(deal, ["BETA02"]), quantity="300"))[0]
    afresh(rig, "same", quantity="200") if typed else crossed(rig, deal, "BETA02")
    assert standing(rig) == []
    rig.simulator.bust()
    assert rig.desk.wait_until(lambda: standing(rig) == [(300, 200)], PATIENCE)
    assert rig.desk.wait_until(lambda: rig.desk.notices, PATIENCE)
    (notice,) = rig.desk.notices
    assert notice.urgent and "ALPHA01's order is no longer filled: 300 done, 200 left" in notice.text
    done(rig.desk.drop_pending(deal.token))
    rig.simulator.bust(first.buy.cl_ord_id)
    rig.until(first.id, lambda row: row.buy.busted and row.sell.busted)
    rig.restart()
    assert standing(rig) == []
    with desk_record(rig.workspace, Period()) as record:
        record.export_inquiries(out := tmp_path / "out.csv")
    told = [line["event"] for line in csv.DictReader(out.read_text("utf-8-sig").splitlines())]
    assert told[4:] == [*["deal"] * typed, "done", "reopened", "dropped"]


def test_send_asks_about_an_open_inquiry_and_takes_the_answer(rig, tmp_path, capsys):
    opened(rig, CALL, quantity="600")
    rig.desk.stop()
    (shell := Shell(tmp_path, capsys)).use(rig.workspace.profile)
    assert shell.send()[0] == 2 and '--pass "open-inquiry=ANSWER". Type same or new' in shell.errors
    assert shell.send("--pass", "open-inquiry=same")[0] == 0
    rig.start()
    assert standing(rig) == [(500, 100)]
