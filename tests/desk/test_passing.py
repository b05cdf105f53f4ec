"""An old instrument list and a missing book block, and a broker passes either for one deal, on the record."""

from dataclasses import replace
from datetime import date

import pytest

from crossticket.desk.engine import commands
from crossticket.files.imports.accounts import ensure_demo_accounts
from crossticket.files.imports.secdef import import_demo_instruments
from crossticket.model import events, requests
from crossticket.model.gate import TypedChange, TypedPass, check, check_change, check_quote, check_release
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData
from crossticket.workspace.workspace import Workspace
from tests.desk.test_confirming import write_rules
from tests.desk.test_every_check import Scene, an_old_list, in_context
from tests.support import gates
from tests.support.books import book
from tests.support.desks import COVERED_SPREAD, ES_FUTURE, RATIO_SPREAD, make_order, make_profile, make_ticket
from tests.support.production import production
from tests.support.schedules import chicago
from tests.support.several import three_sellers

MARKET_BLOCK = 'version = 1\nblock = ["through-market"]\n'
WHY = [TypedPass("market-unchecked", "Saw it on the other screen")]
FEBRUARY = date(2026, 2, 10)


def codes(problems):
    return [problem.code for problem in problems]


def context_of(bench, instrument, passes=()):
    return replace(bench.core.context(instrument, bench.core.operator, bench.clock.now()), passes=passes)


def submit_passing(bench, ticket, passes):
    return bench.submit(ticket, confirmed=check(ticket, context_of(bench, ticket.instrument, passes)))


@pytest.fixture
def live():
    """A production workspace, whose list is a month old on Tuesday 10 March."""
    with Workspace.open(make_profile(**production("ilink3"))) as workspace:
        import_demo_instruments(workspace.instruments)
        ensure_demo_accounts(workspace.accounts)
        workspace.instruments.file_date = lambda: FEBRUARY
        workspace.instruments._clock = lambda: chicago("10 09:00")
        yield workspace


def old(workspace, moment="10 10:00", **terms):
    verdict = workspace.check(make_ticket(**terms), now=chicago(moment))
    return [one for one in verdict.problems if one.code == "instruments-old"]


@pytest.mark.parametrize(
    ("day", "moment", "blocked"),
    [
        (10, "10 10:00", False),
        (9, "10 10:00", False),
        (6, "10 10:00", True),
        (6, "09 10:00", False),
        (5, "09 10:00", True),
    ],
)
def test_production_takes_a_list_of_this_trade_date_or_the_one_before(live, day, moment, blocked):
    live.instruments.file_date = lambda: date(2026, 3, day)
    assert [one.blocking for one in old(live, moment)] == [True] * blocked


def test_the_feed_confirms_an_instrument_but_a_book_alone_does_not(live):
    live.feed.book = lambda _: book()
    assert old(live)
    live.instruments.announce([live.instruments.by_symbol("OZCZ7 C0450")])
    assert not old(live) and not old(live, "13 10:00")
    assert old(live, instrument="OZCZ7 C0500")
    live.feed.book = lambda _: None
    assert not old(live) and old(live, "13 10:00")


def test_every_leg_and_the_hedge_must_be_confirmed(live):
    (block,) = old(live, **COVERED_SPREAD)
    assert all(f"is {symbol}" in block.message for symbol in ("OZCZ7 C0400", "OZCZ7 C0425", "ZCZ7"))
    live.instruments.announce([live.instruments.by_symbol(f"OZCZ7 C04{end}") for end in ("00", "25")])
    (block,) = old(live, **COVERED_SPREAD)
    assert "is ZCZ7" in block.message and "OZCZ7" not in block.message


@pytest.mark.parametrize(
    ("changes", "blocking"),
    [
        ({}, [True]),
        ({"environment": "new-release"}, [False]),
        ({"environment": "simulator"}, []),
        ({"cme_rules": False}, []),
    ],
)
def test_where_an_old_list_blocks_or_warns(changes, blocking):
    verdict = gates.judge(
        gates.cross(), profile=gates.profile(**changes), known_on=lambda _: date(2020, 1, 6)
    )
    assert [one.blocking for one in verdict.problems if one.code == "instruments-old"] == blocking


@pytest.fixture
def stale(bench):
    write_rules('version = 1\nblock = ["instruments-old"]\n')
    an_old_list(Scene(bench), None)
    return bench


def ids(bench, *symbols):
    typed = ", ".join(str(bench.workspace.instruments.by_symbol(one).security_id) for one in symbols)
    return [TypedPass("instruments-old", typed)]


def test_only_the_security_id_passes_and_only_for_that_deal(stale):
    ticket, right = make_ticket(), ids(stale, "OZCZ7 C0450")
    for wrong in ([], [TypedPass("instruments-old", "yes")], ids(stale, "OZCZ7 C0500"), WHY):
        with pytest.raises(Refusal, match="type the SecurityID again"):
            submit_passing(stale, ticket, wrong)
    confirmed = check(ticket, context_of(stale, ticket.instrument, right))
    with pytest.raises(Refusal, match="reuses"):
        stale.submit(make_ticket(instrument="OZCZ7 C0500"), confirmed=confirmed)
    assert not stale.written
    row_id = stale.submit(ticket, confirmed=confirmed)
    Scene(stale).fill(row_id)
    stored = stale.workspace.journal.row(row_id)
    (passed,) = stored.passed
    assert stored.overridden
    assert (passed.value("passed_by"), passed.value("typed")) == (stale.core.operator.id, right[0].text)
    with pytest.raises(Refusal, match="reuses"):
        stale.submit(ticket)


def test_a_pass_of_the_legs_outlasts_the_definition(stale):
    from tests.desk.test_defining import answer

    ticket = make_ticket(**RATIO_SPREAD)
    with pytest.raises(Refusal, match="SecurityIDs again"):
        submit_passing(stale, ticket, ids(stale, "OZCZ7 C0450"))
    row_id = submit_passing(stale, ticket, ids(stale, "OZCZ7 C0500", "OZCZ7 C0450"))
    stale.hear(answer(stale, 77))
    assert stale.states(row_id) == ("sent", "sent")


def test_an_rfq_is_blocked_and_its_pass_recorded(stale):
    symbol = "OZCZ7 C0450"
    with pytest.raises(Refusal, match="reuses"):
        stale.do(commands.ask_quote, symbol, None, "")
    recorded, record = [], stale.core.recorder.record
    stale.core.recorder.record = lambda event, *rest: (recorded.append(event), record(event, *rest))[1]
    shown = check_quote(context_of(stale, symbol, ids(stale, symbol)), symbol)
    stale.do(commands.ask_quote, symbol, None, "", shown)
    assert len(stale.sent(requests.AskQuote)) == 1
    assert any(isinstance(one, events.Noted) and "Passed by" in one.text for one in recorded)


@pytest.mark.parametrize("name", ["through-market", "uneven-forecast", "not-trading", "cross-in-progress"])
@pytest.mark.parametrize("market", [None, book(state="stale")])
def test_each_market_block_holds_with_no_live_book(bench, name, market):
    write_rules(f'version = 1\nblock = ["{name}"]\n')
    bench.workspace.feed.book = lambda _: market
    with pytest.raises(Refusal, match=r"no live book.*give a reason"):
        submit_passing(bench, make_ticket(), [TypedPass("market-unchecked", " x. ")])
    # A single order has no forecast, and waits for no cross.
    order = check(make_order(), context_of(bench, "OZCZ7 C0450"))
    assert order.ok == (name in ("uneven-forecast", "cross-in-progress"))


def test_an_empty_book_and_a_strategy_that_is_not_listed_are_not_unchecked(bench):
    write_rules(MARKET_BLOCK)
    scene = Scene(bench)
    first = scene.enter(three_sellers(instrument=RATIO_SPREAD["instrument"], price=RATIO_SPREAD["price"]))
    scene.fill(first)
    assert bench.states(bench.row(first).joined[0]) == ("sent", "sent")
    bench.workspace.feed.book = lambda _: replace(book(), bids=(), offers=())
    assert check(make_ticket(), context_of(bench, "OZCZ7 C0450")).problems == ()


def test_the_firm_can_forbid_a_pass(bench):
    write_rules(f'{MARKET_BLOCK}never_pass = ["market-unchecked"]\n')
    with pytest.raises(Refusal, match="do not let a broker pass"):
        submit_passing(bench, make_ticket(), WHY)


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_pass_holds_through_a_wait_and_a_book_that_returns_is_checked(bench, comes_back):
    write_rules('version = 1\nblock = ["not-trading"]\n')
    row_id = submit_passing(bench, make_ticket(**ES_FUTURE), WHY)
    bench.report(row_id, "buy", "accepted")
    bench.workspace.feed.book = lambda _: book(status="halted") if comes_back else None
    bench.run(5.5)
    assert bench.states(row_id)[1] == ("waiting" if comes_back else "sent")


@pytest.mark.parametrize("at_release", [False, True])
def test_a_pass_holds_for_the_later_crosses(bench, at_release):
    write_rules(MARKET_BLOCK)
    scene = Scene(bench)
    bench.workspace.feed.book = lambda _: replace(book(), bids=(), offers=()) if at_release else None
    first = submit_passing(bench, three_sellers(), WHY)
    second, third = bench.row(first).joined
    bench.workspace.feed.book = lambda _: None
    scene.fill(first)
    if at_release:
        assert "no live book" in bench.row(second).held
        bench.do(
            commands.release, second, check_release(bench.row(second), context_of(bench, "OZCZ7 C0450", WHY))
        )
    scene.fill(second)
    assert bench.states(third) == ("sent", "sent") and bench.row(third).passed


def test_a_new_price_needs_its_own_pass_and_a_cut_needs_none(bench):
    write_rules(MARKET_BLOCK)
    row_id, change = submit_passing(bench, make_order(), WHY), TypedChange(price="12'5")
    bench.accept(row_id)
    assert check_change(bench.row(row_id), TypedChange(quantity="5"), context_of(bench, "OZCZ7 C0450")).ok
    with pytest.raises(Refusal, match="no live book"):
        bench.do(commands.modify, row_id, change)
    again = [TypedPass("market-unchecked", "Still down")]
    bench.do(
        commands.modify,
        row_id,
        change,
        check_change(bench.row(row_id), change, context_of(bench, "OZCZ7 C0450", again)),
    )
    assert [one.value("typed") for one in bench.row(row_id).passed] == [WHY[0].text, "Still down"]


def test_a_missing_book_is_noted_only_to_a_broker_who_has_a_feed(bench):
    def notes():
        return codes(check(make_ticket(), context_of(bench, "OZCZ7 C0450")).notes)

    assert notes() == []
    fed = bench.workspace.profile.model_copy(update={"market_data": MarketData(config_file="config.xml")})
    in_context(Scene(bench), lambda _: {"profile": fed})
    assert notes() == ["no-live-book"]
    bench.workspace.feed.book = lambda _: book(status="unknown")
    assert notes() == []
    write_rules('version = 1\nblock = ["not-trading"]\n')
    assert notes() == ["status-unchecked"]


@pytest.mark.parametrize(
    ("symbol", "terms", "rule"),
    [
        ("OZCZ7 C0450", {}, 'block = ["far-from-settlement"]'),
        ("ZCZ7", COVERED_SPREAD, 'block = ["hedge-far-from-settlement"]'),
        ("ZCZ7", COVERED_SPREAD, "[price_band]\npercent = 10\noption_percent = 9000"),
    ],
)
def test_a_price_with_no_settlement_never_passes_in_silence(bench, symbol, terms, rule):
    instruments, ticket = bench.workspace.instruments, make_ticket(**terms)
    instruments.announce([instruments.by_symbol(symbol).model_copy(update={"settlement": None})])

    def said(problems):
        return [one.code for one in problems if one.value("symbol") == symbol]

    assert said(check(ticket, context_of(bench, ticket.instrument)).notes) == ["price-unchecked"]
    write_rules(f"version = 1\n{rule}\n")
    assert said(check(ticket, context_of(bench, ticket.instrument)).warnings) == ["no-settlement"]
