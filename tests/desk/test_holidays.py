"""Monday 18 January 2027 belongs to Tuesday, whether or not anything says so before its first fill."""

import csv
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta
from types import SimpleNamespace

import pytest

from crossticket.desk.day_end import review_day
from crossticket.desk.engine import commands, parking
from crossticket.desk.reconciled import reconciled
from crossticket.desk.review.backlog import count_backlog
from crossticket.desk.review.day import DayReview
from crossticket.files.exports.trade_report import Selection, export_trades
from crossticket.files.imports.schedule import read_schedule
from crossticket.journal import misdated_records
from crossticket.journal.extracts import Extract, Period
from crossticket.journal.journal import Batch
from crossticket.journal.rebuilding import RebuiltJournal
from crossticket.journal.records import Entry, Record, entry_for
from crossticket.model.customers.colleagues import Colleague, DealsOf, DeskCopy, WorkstationSeen
from crossticket.model.customers.ledger import Parent
from crossticket.model.customers.statements import statements
from crossticket.model.drop_copy import CopyState, Hole
from crossticket.model.events import Report, Submitted
from crossticket.model.gate import TypedChange, check
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.problems import Refusal
from crossticket.model.requests import DefineStrategy
from crossticket.model.times import CHICAGO, Now, to_nanoseconds
from crossticket.support.doctor.storage import check_holidays
from crossticket.workspace.colleagues_cache import desk_row
from crossticket.workspace.workspace import Workspace
from tests.desk.test_confirming import edit_account
from tests.desk.test_defining import answer
from tests.files.imports.test_schedule import REAL, openings
from tests.support.bench import benched
from tests.support.deals import make_deal
from tests.support.desks import COVERED_SPREAD, ES_FUTURE, make_order, make_profile, make_ticket, rows_traded
from tests.support.schedules import EQUITIES, group_line, write_schedule

FRIDAY, MONDAY, TUESDAY, WEDNESDAY = (date(2027, 1, day) for day in (15, 18, 19, 20))
UNLISTED = "trading_days = [2027-01-18]"
either = pytest.mark.parametrize("rules", ["", UNLISTED], ids=["listed", "unlisted"])


def moment(text):
    return datetime.fromisoformat(text if len(text) > 8 else f"2027-01-{text}").replace(tzinfo=CHICAGO)


def go_to(bench, text):
    now, wall = bench.clock.now(), to_nanoseconds(moment(text))
    bench.clock.time = Now(wall, now.steady + 2)
    bench.wake()


@pytest.fixture
def desk(tmp_path):
    """Opens one on Monday morning, with those rules of the firm's and a day limit of 700."""

    @contextmanager
    def opened(rules="", name="bench", **profile):
        (file := tmp_path / f"{name}.toml").write_text(f"version = 1\n{rules}\n")
        with benched(name, rules_file=str(file), **profile) as bench:
            bench.workspace.instruments._clock = lambda: bench.clock.now().utc
            edit_account(bench, "ALPHA01", day_limit=700)
            go_to(bench, "18 09:00")
            yield bench

    return opened


def fill(bench, row_id, lots, day, way="buy"):
    stated = f"{day:%Y%m%d}" if day else ""
    bench.report(row_id, way, "fill", lots, trade_date=stated, venue_time=bench.clock.now().wall)


def trade(bench, lots, day=TUESDAY):
    row_id = bench.submit(make_order(quantity=str(lots)))
    fill(bench, row_id, lots, day)
    return row_id


def left(bench, **changes):
    context = bench.core.context("OZCZ7 C0450", bench.core.operator, bench.clock.now())
    return check(make_order(), replace(context, **changes)).day_left["ALPHA01"]


def today(bench):
    day = bench.core.status.trade_date
    assert bench.workspace.calendar.trade_date(bench.clock.now().utc) == day
    return day


def blotter(bench, day):
    return [row.id for row in bench.workspace.journal.rows(day)]


def stated_lots(bench, day):
    period = Period(day, day)
    return sum(each.lots for each in statements(rows_traded(bench.workspace, period), period))


def trail(bench, day):
    with Extract(bench.workspace.journal_path, Period(day, day)) as extract:
        return [record.row_id for record in extract.messages()]


@either
@pytest.mark.parametrize("restart", [False, True])
def test_a_day_limit_of_700_holds_from_the_holiday_to_tuesdays_close(desk, rules, restart, tmp_path):
    with desk(rules) as bench:
        assert today(bench) == (MONDAY if rules else TUESDAY)
        pulled, resting = (bench.submit(make_order(quantity=lots)) for lots in ("30", "100"))
        bench.report(pulled, "buy", "cancelled")
        bench.accept(resting)
        first = trade(bench, 500)
        everything = [pulled, resting, first]
        for time in ("18 09:01", "18 17:01", "19 15:00"):
            go_to(bench, time)
            if restart:
                bench.workspace.dates.moves = ()
                bench.start()
            assert (today(bench), left(bench)) == (TUESDAY, 100)
            assert list(bench.core.recorder.rows) == blotter(bench, TUESDAY) == everything
            with pytest.raises(Refusal) as refused:
                trade(bench, 101)
            assert [problem.code for problem in refused.value.problems] == ["over-day-limit"]
        fill(bench, resting, 100, TUESDAY)

        journal = bench.workspace.journal
        assert {row.trade_date for row in journal.rows(TUESDAY)} == {TUESDAY}
        assert (blotter(bench, MONDAY), journal.trade_dates()) == ([], [TUESDAY])
        assert (stated_lots(bench, MONDAY), stated_lots(bench, TUESDAY)) == (0, 600)
        assert trail(bench, TUESDAY) == [pulled, resting, pulled, resting, first, first, resting]
        assert rules or trail(bench, MONDAY) == []
        out, calendar = tmp_path / "trades.csv", bench.workspace.calendar
        export_trades(journal._path, lambda _: None, out, Period(TUESDAY, TUESDAY), calendar, Selection())
        lines = csv.DictReader(out.read_text("utf-8-sig").splitlines())
        assert [line["quantity"] for line in lines] == ["100", "500"]
        assert journal.verify().fault is None

        go_to(bench, "19 17:00")
        assert (today(bench), left(bench), bench.core.recorder.rows) == (WEDNESDAY, 700, {})


def test_a_command_and_a_rebuilt_journal_know_what_the_desk_learned(desk, tmp_path):
    with desk(UNLISTED) as bench:
        row_id = trade(bench, 500)
        with Workspace.open(bench.workspace.profile) as other:
            assert other.calendar.trade_date(moment("18 08:00")) == TUESDAY
        records = [(Record(*each[:-1]), each[-1]) for each in bench.journal.after(0, 1000)]
        with RebuiltJournal(tmp_path / "new.sqlite", records) as rebuilt:
            rebuilt.make_ready_for_a_desk({})
            assert misdated_records.moves(rebuilt) == bench.workspace.dates.moves != ()
        assert bench.updates[-1].reset and bench.row(row_id).trade_date == TUESDAY


@pytest.mark.parametrize("stated", [FRIDAY, WEDNESDAY, date(2099, 1, 1)])
def test_a_report_never_moves_the_date_back_or_further_and_its_fill_keeps_its_own(desk, stated):
    with desk(UNLISTED) as bench:
        trade(bench, 1, stated)
        assert today(bench) == MONDAY
        trade(bench, 2)
        trade(bench, 4, stated)
        assert (today(bench), stated_lots(bench, stated), stated_lots(bench, TUESDAY)) == (TUESDAY, 5, 2)


def test_a_later_date_is_no_holiday_once_the_venue_has_given_todays(desk):
    with desk(UNLISTED) as bench:
        first = trade(bench, 300, MONDAY)
        trade(bench, 200)
        assert (today(bench), left(bench)) == (MONDAY, 200)
        go_to(bench, "18 16:59")
        trade(bench, 50)
        assert (today(bench), left(bench)) == (TUESDAY, 450)
        assert bench.workspace.journal.row(first).trade_date == MONDAY and first not in blotter(
            bench, TUESDAY
        )


def test_a_fill_with_no_date_gets_the_calendars_and_keeps_it_when_the_list_changes(desk):
    with desk() as bench:
        row_id = trade(bench, 500, None)
        assert left(bench) == 200
        go_to(bench, "20 09:00")
        bench.workspace.rules_path.write_text(f"version = 1\n{UNLISTED}\nholidays = [2027-01-19]")
        bench.start()
        assert bench.workspace.journal.row(row_id).trade_date == TUESDAY
        assert (blotter(bench, TUESDAY), stated_lots(bench, TUESDAY)) == ([row_id], 500)


def test_the_first_fill_gives_up_no_deal_that_is_waiting(desk):
    with desk(UNLISTED) as bench:
        row_id = bench.submit(make_ticket(**ES_FUTURE))
        bench.report(row_id, "buy", "accepted", trade_date="20270119")
        bench.run(6)
        assert (today(bench), bench.states(row_id)) == (TUESDAY, ("working", "sent"))


def test_the_schedule_outranks_the_list_and_is_followed_at_once(desk, tmp_path):
    with desk(UNLISTED + "\nholidays = [2027-01-20]") as bench:
        row_id = bench.submit(make_order())
        hours = ((21, -32), (17, -31), (21, -12), *EQUITIES[1:])
        wednesday = group_line(1, "A", EQUITIES, [WEDNESDAY]).partition("580=1\x01")[2]
        line = group_line(1, "A", hours, [TUESDAY]).replace("580=1", "580=2").rstrip("\n") + wednesday
        bench.workspace.stored_schedule.replace(write_schedule(tmp_path / "sessions.dat", line))
        go_to(bench, "18 09:01")
        assert today(bench) == bench.row(row_id).trade_date == TUESDAY
        go_to(bench, "20 09:00")
        assert today(bench) == WEDNESDAY


def test_a_group_whose_date_turns_early_does_not_make_a_holiday(desk, tmp_path):
    with desk(UNLISTED) as bench:
        corn, days = bench.workspace.instruments.by_symbol("OZCZ7 C0450"), [MONDAY, TUESDAY]
        early = group_line(corn.segment, corn.group, ((17, -15.5), (4, 8)), days)
        rest = (group_line(1, group, EQUITIES, days) for group in "AB")
        bench.workspace.stored_schedule.replace(write_schedule(tmp_path / "sessions.dat", early, *rest))
        trade(bench, 500)
        assert (today(bench), left(bench)) == (MONDAY, 200)
        go_to(bench, "18 17:01")
        assert (today(bench), left(bench)) == (TUESDAY, 200)


@pytest.mark.parametrize("name", REAL)
def test_the_desks_date_is_that_of_cmes_real_schedules_for_eurodollars(shared, name):
    calendar = Calendar(schedule=read_schedule(shared / "data" / name))
    listed = [(at, day) for at, _, group, day in openings(shared / "data" / name) if group == "GE"]
    assert len(listed) >= 4 and [(at, calendar.trade_date(at)) for at, _ in listed] == listed


def test_cmes_holidays_do_not_apply_to_another_venue(desk):
    with desk("holidays = [2027-01-18]", transport="fix44", cme_rules=False) as bench:
        assert today(bench) == MONDAY and not bench.workspace.calendar.runs_out(date(2040, 1, 2))


@either
def test_end_of_day_and_pending_deals_count_the_holiday_as_tuesday(desk, rules):
    with desk(rules) as bench:
        parked = bench.do(parking.park, make_ticket(), "token")
        rejected = bench.submit(make_order())
        bench.report(rejected, "buy", "rejected", text="No.")
        trade(bench, 5)
        assert bench.workspace.calendar.trade_date(parked.received_at) == TUESDAY
        view = SimpleNamespace(
            workspace=bench.workspace, status=bench.core.status, rows=tuple, parent=Parent.alone
        )
        assert rejected in repr(found := review_day(view, TUESDAY).unfinished) and len(found) >= 2
        assert review_day(view, MONDAY).unfinished == ()


@either
def test_a_hedged_strategy_lives_until_tuesdays_close(desk, rules):
    with desk(rules) as bench:
        row_id = bench.submit(make_order(**COVERED_SPREAD))
        bench.hear(answer(bench, 77))
        bench.hear(answer(bench, 78))
        bench.accept(row_id)
        trade(bench, 1)
        go_to(bench, "19 16:59")
        assert bench.workspace.instruments.get(78).last_trade == moment("19 17:00")
        bench.do(commands.modify, row_id, TypedChange(quantity="50"))
        bench.submit(make_order(**COVERED_SPREAD | {"quantity": "5"}))
        assert len(bench.sent(DefineStrategy)) == 2
        go_to(bench, "19 17:01")
        assert bench.workspace.instruments.get(78) is None


@pytest.mark.parametrize(("theirs", "ours"), [(UNLISTED, UNLISTED), ("", UNLISTED), (UNLISTED, "")])
def test_a_colleagues_lots_count_whichever_of_the_two_knows_of_the_holiday(desk, theirs, ours):
    with desk(theirs, "ben") as ben, desk(ours) as bench:
        head = SimpleNamespace(id=2, name="Ben", clock_ahead=0)

        def left_by(*row_ids):
            deals = DealsOf(desk_row(head, ben.journal.records_of(each)) for each in row_ids)
            seen = WorkstationSeen(2, "Ben", "BEN", "1", bench.clock.now().utc, quiet=True)
            return left(bench, desk=DeskCopy((Colleague(seen, 0, deals),), bench.clock.now().utc))

        resting = ben.submit(make_order(quantity="100"))
        ben.accept(resting)
        assert left_by(resting) == 600
        filled = trade(ben, 500)
        for time in ("18 09:01", "18 17:01"):
            go_to(bench, time)
            assert left_by(resting, filled) == 100
        go_to(bench, "19 17:01")
        assert left_by(resting, filled) == 700


@either
def test_a_journal_of_1_1_0_has_its_holidays_fills_on_the_venues_date(desk, rules):
    with desk(rules) as bench:
        deal = make_deal(instrument=bench.workspace.instruments.by_symbol("OZCZ7 C0450"))
        fills = [
            Report(
                kind="fill",
                cl_ord_id=each,
                exec_id=each,
                trade_date="2027-01-19",
                last_quantity=500,
                last_price=deal.price,
            )
            for each in ("7B", "7S")
        ]
        entries = [entry_for(each, "7") for each in (Submitted(deal, {"buy": "7B", "sell": "7S"}), *fills)]
        entries[0] = entries[0]._replace(body=entries[0].body.replace(b',"trade_date":null', b""))
        entries.append(Entry("in", b"heartbeat", "", "ilink3", "main"))
        bench.journal.commit(
            Batch(entries, {"7": (MONDAY, MONDAY)}, {"7": "7"}), bench.clock.now().wall, MONDAY
        )
        go_to(bench, "19 09:00")
        bench.start()
        journal = bench.workspace.journal
        assert (left(bench), blotter(bench, TUESDAY), stated_lots(bench, TUESDAY)) == (200, ["7"], 1000)
        assert (journal.row("7").trade_date, journal.trade_dates()) == (MONDAY, [MONDAY, TUESDAY])
        assert trail(bench, TUESDAY) == [""] and journal.verify().fault is None


@pytest.mark.parametrize(("rules", "warns"), [("", True), ("holidays = [2028-01-17, 2028-12-25]", False)])
def test_the_window_and_the_doctor_warn_before_the_list_runs_out(desk, rules, warns):
    with desk(rules) as bench:
        bench.workspace.profile = bench.workspace.profile.model_copy(update={"environment": "production"})
        for time, expected in (("2027-11-01 09:00", False), ("2027-11-29 09:00", warns)):
            go_to(bench, time)
            told = [notice.text for notice in bench.updates[-1].notices]
            assert told == [each.text for each in check_holidays(bench.workspace, today(bench))]
            assert any("ends on 2027-12-31" in text for text in told) == expected
        go_to(bench, "2028-01-17 09:00")
        assert today(bench) == date(2028, 1, 17 if warns else 18)


def test_a_date_that_the_rules_call_both_is_refused(desk):
    with pytest.raises(Refusal, match="2027-01-18 is in both"), desk(f"{UNLISTED}\nholidays = [2027-01-18]"):
        pass


@pytest.mark.parametrize("clock_fast", [0, 86_400 * 10**9], ids=["late venue", "fast clock"])
def test_lots_that_trade_now_count_though_the_venue_dates_them_earlier(desk, clock_fast):
    def hear(row_id, kind, lots=0, hours_ago=0):
        time = bench.clock.now().wall - clock_fast - hours_ago * 3600 * 10**9
        day = TUESDAY if today(bench) == WEDNESDAY else FRIDAY
        bench.report(row_id, "buy", kind, lots, trade_date=f"{day:%Y%m%d}", venue_time=time)

    with desk() as bench:
        go_to(bench, "19 09:00")
        resting = bench.submit(make_order(quantity="100", time_in_force="gtc"))
        hear(resting, "accepted")
        go_to(bench, "19 18:00")
        hear(resting, "fill", 30, hours_ago=5)  # It did trade on Tuesday, and is only heard of now.
        assert (today(bench), left(bench)) == (WEDNESDAY, 630)
        hear(resting, "fill", 70)
        hear(bench.submit(make_order(quantity="500")), "fill", 500)
        assert left(bench) == 130
        bench.start()
        with pytest.raises(Refusal) as refused:
            bench.submit(make_order(quantity="131"))
        assert [problem.code for problem in refused.value.problems] == ["over-day-limit"]
        go_to(bench, "20 18:00")
        assert left(bench) == 700


@pytest.mark.parametrize("state", ["accepted", "rejected"])
def test_a_date_is_listed_that_has_only_an_order_from_a_holiday_named_late(desk, state):
    with desk(UNLISTED) as bench:
        bench.report(row_id := bench.submit(make_order()), "buy", state)
        bench.workspace.rules_path.write_text("version = 1\n")
        go_to(bench, "18 09:01")
        assert (blotter(bench, MONDAY), blotter(bench, TUESDAY)) == ([], [row_id])
        assert bench.workspace.journal.trade_dates() == [TUESDAY]
        assert TUESDAY in count_backlog(bench.workspace).dates


@pytest.mark.parametrize("environment", ["new-release", "production"])
@pytest.mark.parametrize(
    ("holiday", "day"), [(date(2025, 7, 4), date(2025, 7, 7)), (date(2025, 9, 1), date(2025, 9, 2))]
)
def test_a_hole_in_drop_copy_on_a_holiday_is_the_next_trade_dates(tmp_path, environment, holiday, day):
    def hole(on, why):
        start = to_nanoseconds(moment(f"{on} 09:00"))
        return Hole(start, start + 1, why)

    (rules := tmp_path / "rules.toml").write_text(f"version = 1\nholidays = [{holiday}]\n")
    saturday = day - timedelta(day.weekday() + 2)
    holes = hole(saturday - timedelta(2), "Earlier."), hole(holiday, "Holiday."), hole(saturday, "Weekend.")
    gateways = [{"primary": "gateway.invalid:1"}]
    with Workspace.open(
        make_profile(environment=environment, gateways=gateways, rules_file=str(rules))
    ) as own:
        own.copies.add((), state=CopyState("live", "", 2**62, holes))
        for said in (reconciled(own, day).shortfalls, DayReview(own, day).read().caveats):
            found = [each.reason for each in holes if each.reason in " ".join(said)]
            assert found == ["Holiday.", *["Weekend."] * (environment != "production")]


@pytest.mark.parametrize("filled", [False, True])
def test_a_friday_holiday_before_the_first_logon_is_a_hole_only_if_we_traded_then(desk, filled):
    with desk("holidays = [2025-07-04]") as bench:
        go_to(bench, "2025-07-04 09:00")
        monday, before = date(2025, 7, 7), Hole(0, to_nanoseconds(moment("2025-07-04 17:00")) - 1, "Before.")
        if filled:
            trade(bench, 5, monday)
        bench.workspace.copies.add((), state=CopyState("live", "", 2**62, (before,)))
        assert len(reconciled(bench.workspace, monday).shortfalls) == filled
        assert reconciled(bench.workspace, date(2025, 7, 3)).shortfalls
