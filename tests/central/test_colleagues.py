"""Colleagues' deals: the local copy, and the checks that count them."""

import json
import shutil
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from crossticket.central.colleagues import desk_rows
from crossticket.central.server import earlier_dates
from crossticket.central.server.connection import connect
from crossticket.central.sync import sync_once
from crossticket.journal.journal import STILL_OPEN, Batch, Journal
from crossticket.journal.records import Entry, entry_for
from crossticket.model import events
from crossticket.model.gate import check, cleared
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND, to_datetime
from crossticket.store.database import open_file
from crossticket.workspace.workspace import Workspace
from tests.benchmarks.journal_file import write_journal
from tests.support.central import eventually
from tests.support.dates import CALENDAR, trade_date
from tests.support.deals import OPERATOR, make_deal
from tests.support.desks import DAIRY, make_order, make_ticket
from tests.support.profiles import write

DAY = 86_400 * SECOND
IDS = {"buy": "1B", "sell": "1S"}
SENT = events.Requested("1", "cross", "BEN", IDS)
SWAPPED = {"buy": {"account": "BETA02"}, "sell": {"account": "ALPHA01"}}


@pytest.fixture
def ben(desk):
    return desk.workstation("BEN")


def today():
    return trade_date(datetime.now(UTC))


def submitted(who, **changes):
    instrument = who.workspace.instruments.by_symbol("OZCZ7 C0450")
    operator = OPERATOR.model_copy(update={"id": who.name})
    return events.Submitted(make_deal(instrument=instrument, operator=operator, **changes), IDS)


def reports(kind, **values):
    return [events.Report(kind=kind, cl_ord_id=each, exec_id=kind + each, **values) for each in IDS.values()]


def fills(lots=500):
    return reports("fill", last_quantity=lots, last_price=Decimal("12.5"))


def record(who, *happened, row_id="1", ago=0, still_open=True):
    """Straight into the journal, as a desk that then died would leave it."""
    at = time.time_ns() - ago
    day = trade_date(to_datetime(at))
    entries = [each if isinstance(each, Entry) else entry_for(each, row_id) for each in happened]
    with Journal(who.workspace.journal_path) as journal:
        journal.commit(Batch(entries, {row_id: (day, STILL_OPEN if still_open else day)}), at, day)


def share(*workstations):
    for each in workstations:
        each.sync()


def problems(who, ticket=None, **options):
    rows = who.workspace.journal.rows_in_view(today())
    verdict = who.workspace.check(ticket or make_ticket(), rows=rows, **options)
    return {problem.code: problem for problem in verdict.problems}


def codes(verdict):
    return [one.code for one in (*verdict.problems, *verdict.notes)]


def limit(who, lots):
    account = who.workspace.accounts.get("ALPHA01")
    who.workspace.accounts.change([account.model_copy(update={"day_limit": lots})], record=lambda _: None)


def lots_left(who):
    rows = who.workspace.journal.rows_in_view(today())
    return who.workspace.check(make_ticket(), rows=rows).day_left["ALPHA01"]


def silence(desk, who):
    desk.query(f"UPDATE crossticket.workstations SET seen_at = now() - interval '2 min' WHERE id = {who.id}")


def test_a_healthy_desk_adds_no_warning(anna, ben):
    ben.cross(price="12'5", buy={"account": "BETA02"}, sell={"account": "ALPHA01"}, instrument="OZCZ7 C0425")
    share(ben, anna)
    assert len(anna.workspace.colleagues.rows(today())) == 1
    assert problems(anna) == {}


def test_a_repeat_and_a_reversal_name_the_colleague(anna, ben):
    row = ben.cross()
    share(ben, anna)
    (theirs,) = anna.workspace.colleagues.rows(today())
    assert (theirs.row, theirs.operator, theirs.key) == (row, "BEN", (ben.id, row.id))
    named = f"cross {row.id} by BEN at {theirs.workstation_name}, entered"
    assert f"repeats {named}" in problems(anna)["repeat"].message
    assert f"reverses {named}" in problems(anna, make_ticket(**SWAPPED))["reversal"].message
    assert "repeat" not in problems(anna, now=datetime.now(UTC) + timedelta(minutes=6))


def test_the_engine_checks_again_at_send(anna, ben):
    share(anna)
    shown = anna.rig.desk.check(make_ticket())
    ben.cross()
    share(ben, anna)
    with pytest.raises(Refusal, match="by BEN"):
        anna.rig.submit(make_ticket(), confirmed=shown)
    assert anna.rig.desk.rows() == ()


def test_a_waiting_cross_keeps_the_instrument_busy_until_it_ends(anna, ben):
    row_id = ben.rig.submit(make_ticket(**DAIRY))
    share(ben, anna)
    other = make_ticket(**DAIRY | {"quantity": "7"})
    assert "by BEN" in problems(anna, other)["busy-waiting"].message
    ben.rig.desk.abort(row_id).result()
    share(ben, anna)
    assert problems(anna, other) == {}


def test_a_dead_workstations_waiting_cross_is_unknown_and_frees_the_instrument(desk, anna, ben):
    record(ben, submitted(ben))
    share(ben)
    silence(desk, ben)
    share(anna)
    assert [each.quiet for each in anna.workspace.colleagues.workstations()] == [True, False]
    assert problems(anna, make_ticket(quantity="7")) == {}
    assert "by BEN" in problems(anna)["identical"].message
    assert anna.rig.desk.check(make_ticket(), insist=True).ok


def test_a_waiting_cross_that_no_desk_is_running_frees_the_instrument(anna, ben):
    record(ben, submitted(ben), ago=120 * SECOND)
    share(ben, anna)
    assert problems(anna, make_ticket(quantity="7")) == {}


@pytest.mark.parametrize(("time_in_force", "left"), [("day", 1000), ("gtc", 500)])
def test_a_dead_workstations_old_deal_counts_only_if_it_can_outlive_its_day(
    desk, anna, ben, time_in_force, left
):
    record(ben, submitted(ben, time_in_force=time_in_force), SENT, ago=7 * DAY)
    limit(anna, 1000)
    share(ben, anna)
    assert lots_left(anna) == 500
    silence(desk, ben)
    share(anna)
    assert (lots_left(anna), "identical" in problems(anna)) == (left, left == 500)


def test_the_day_limit_counts_each_deal_once_though_row_ids_are_equal(desk, anna, ben):
    cara = desk.workstation("CARA")
    for who, lots in ((anna, 100), (ben, 200), (cara, 300)):
        record(who, submitted(who, quantity=lots), SENT, *fills(lots), still_open=False)
    limit(anna, 1000)
    share(ben, cara, anna)
    message = problems(anna)["over-day-limit"].message
    assert message.endswith("It has 400 left. That includes colleagues' lots: 200 by BEN, 300 by CARA.")
    assert [row.operator for row in anna.workspace.colleagues.rows(today())] == ["BEN", "CARA"]
    assert len(anna.workspace.colleagues.rows(today(), own=True)) == 3


def test_what_drop_copy_found_at_a_colleagues_counts_here_and_stops_crosses(anna, ben):
    ended = [events.Report(kind="eliminated", cl_ord_id=name) for name in IDS.values()]
    swapped = events.BreakFound(way="buy", key="1", kind="different", text="", swapped=True)
    record(ben, submitted(ben, quantity=70), SENT, *ended, events.CopyAhead("buy", 40), swapped)
    limit(anna, 1000)
    share(ben, anna)
    assert lots_left(anna) == 960
    (theirs,) = anna.workspace.colleagues.rows(today() + timedelta(days=9))
    assert f"that deal at {theirs.workstation_name}" in problems(anna)["accounts-swapped"].message
    record(ben, events.PairingDecided("CME has mended it", "BEN"), still_open=False)
    share(ben, anna)
    assert "accounts-swapped" not in problems(anna)


def test_a_burst_reaches_colleagues_and_our_own_copy_at_once(anna, ben):
    def filled(who, **own):
        return [each.row.buy.filled for each in who.workspace.colleagues.rows(today(), **own)]

    record(ben, submitted(ben), SENT)
    share(ben)
    lots = [
        events.Report(
            kind="fill", cl_ord_id="1B", exec_id=str(n), last_quantity=1, last_price=Decimal("12.5")
        )
        for n in range(300)
    ]
    record(ben, *lots)
    share(ben, anna)
    assert filled(anna) == filled(ben, own=True) == [300]


def test_a_deal_that_a_cloned_folder_goes_on_with_is_counted_once(desk, anna, ben):
    record(ben, submitted(ben), SENT, *reports("accepted"))
    share(ben)
    clone = desk.workstation("CLONE", url=ben.url)
    shutil.copytree(ben.workspace.folder, ben.workspace.folder.with_name("clone"))
    record(ben, events.Noted("Still working", "BEN"))
    share(ben)
    record(clone, *fills(), still_open=False)
    sync_once(clone.workspace)
    assert clone.id not in (None, ben.id)
    for who in (anna, clone):
        limit(who, 2000)
        sync_once(who.workspace)
        assert lots_left(who) == 1500
    for rows in (anna.workspace.colleagues.rows(today()), desk_rows(anna.profile, CALENDAR)):
        assert [(row.workstation, row.row.buy.filled) for row in rows] == [(clone.id, 500)]


@pytest.mark.parametrize(("ahead", "age", "repeats"), [(-600, 60, True), (600, 400, False)])
def test_a_deals_age_is_taken_on_its_own_clock(anna, ben, monkeypatch, ahead, age, repeats):
    right = time.time_ns
    with monkeypatch.context() as wrong:
        wrong.setattr(time, "time_ns", lambda: right() + ahead * SECOND)
        record(ben, submitted(ben), SENT, *fills(), ago=age * SECOND, still_open=False)
        share(ben)
    share(anna)
    assert set(problems(anna)) == ({"repeat"} if repeats else set())


def test_older_rows_are_fetched_only_if_open_or_changed_today(anna, ben):
    start = submitted(ben, time_in_force="gtc"), SENT, *reports("accepted")
    for row_id in ("ended", "open", "changed"):
        record(ben, *start, row_id=row_id, ago=14 * DAY)
    record(ben, *fills(), row_id="ended", ago=7 * DAY, still_open=False)
    share(ben)
    record(ben, *fills(), row_id="changed", still_open=False)
    record(ben, *start, row_id="after the notice", ago=7 * DAY)
    share(ben, anna)
    wanted = {"open", "changed", "after the notice"}
    assert {row.row_id for row in anna.workspace.colleagues.rows(today())} == wanted
    assert {row.row_id for row in desk_rows(anna.profile, CALENDAR)} == wanted
    for back in (21, 14, 10, 7, 3, 0):
        day = today() - timedelta(days=back)
        assert {row.row_id for row in desk_rows(anna.profile, CALENDAR, day)} == {
            row.id for row in ben.workspace.journal.rows(day)
        }


def test_a_newer_versions_records_are_marked_and_break_nothing(anna, ben):
    first = entry_for(submitted(ben), "1")
    body = json.loads(first.body)
    body["deal"]["colour"] = "red"
    record(
        ben, first._replace(body=json.dumps(body).encode()), SENT, Entry("Teleported", b"{}", "1"), *fills()
    )
    record(ben, Entry("Submitted", b'{"swap": 1}', "2"), SENT, row_id="2")
    share(ben, anna)
    one, two = anna.workspace.colleagues.rows(today())
    assert (one.newer, one.row.buy.filled, two.newer, two.row) == (True, 500, True, None)
    assert set(problems(anna)) == {"repeat"}


def test_the_copy_survives_a_restart(anna, ben):
    share(anna)
    record(ben, submitted(ben), SENT)
    share(ben, anna)
    record(ben, *fills(), still_open=False)
    share(ben, anna)
    with Workspace.open(anna.profile) as again:
        assert [problem.code for problem in again.check(make_ticket()).problems] == ["repeat"]
    with Workspace.open(anna.profile) as again:
        assert eventually(lambda: again.colleagues.rows(today())) == anna.workspace.colleagues.rows(today())


def overwritten(path):
    path.write_bytes(b"not a database" * 100)


def one_byte_changed(path):
    with closing(open_file(path)) as copy:
        (packed,) = copy.execute("SELECT records FROM deals").fetchone()
        copy.execute("UPDATE deals SET records = ?", (packed[:50] + bytes([packed[50] ^ 1]) + packed[51:],))


@pytest.mark.parametrize("damage", [overwritten, one_byte_changed, lambda path: path.write_bytes(b"")])
def test_a_damaged_copy_is_fetched_again(anna, ben, damage):
    record(ben, submitted(ben), SENT, *fills(), still_open=False)
    share(ben, anna)
    damage(anna.workspace.colleagues.path)
    for expected in ("desk-copy-old", "repeat"):
        with Workspace.open(anna.profile) as again:
            assert codes(again.check(make_ticket())) == [expected]
            sync_once(again)


def test_a_copy_that_is_deleted_under_a_running_desk_is_written_again_whole(anna, ben):
    record(ben, submitted(ben), SENT)
    share(ben, anna)
    anna.workspace.colleagues.path.unlink()
    record(ben, submitted(ben), SENT, row_id="2")
    share(ben, anna, anna)
    with Workspace.open(anna.profile) as again:
        again.colleagues.load()
        assert len(again.colleagues.rows(today())) == 2


def test_an_old_copy_is_a_note_which_asks_nothing_of_the_broker(anna):
    share(anna)
    ticket, fetched = make_order(), anna.workspace.colleagues.fetched_at
    fresh, old = (
        anna.workspace.context(ticket.instrument, now=fetched + timedelta(seconds=seconds))
        for seconds in (20, 40)
    )
    assert codes(check(ticket, fresh)) == []
    assert codes(check(ticket, old)) == ["desk-copy-old"]
    (deal,) = cleared(check(ticket, old), check(ticket, fresh), old)
    assert deal.warnings == ()


def test_a_firm_can_block_on_an_old_copy(desk, tmp_path):
    rules = write(tmp_path / "rules.toml", 'version = 1\nblock = ["desk-copy-old"]\n')
    anna = desk.workstation("ANNA", rules_file=str(rules))
    with pytest.raises(Refusal, match="rules do not allow this"):
        anna.cross()
    share(anna)
    with pytest.raises(Refusal, match=r"did not reserve.*rules do not allow this"):
        anna.cross()
    anna.rig.desk.start_central()
    assert anna.cross().buy.filled == 500


def test_a_login_that_only_reads_follows_the_desk_live(desk, ben):
    boss = desk.workstation("BOSS", role="compliance")
    ben.rig.desk.start_central()
    row = ben.cross()

    def seen():
        boss.sync()
        return [each.row for each in boss.workspace.colleagues.rows(today())] == [row]

    eventually(seen)
    revision = boss.workspace.colleagues.revision
    boss.sync()
    assert boss.workspace.colleagues.revision == revision


def test_finding_the_deals_that_outlived_a_date_reads_few_later_records(desk, ben):
    start = submitted(ben, time_in_force="gtc"), SENT, *reports("accepted")
    record(ben, *start, row_id="100", ago=21 * DAY)
    for number in range(200, 300):
        record(ben, *start, row_id=str(number), ago=14 * DAY)
    record(ben, *fills(), row_id="100", ago=7 * DAY, still_open=False)
    share(ben)
    read = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'records'"
    with connect(desk.server.url(desk.database), "") as connection, connection.transaction():
        connection.execute("SET LOCAL enable_seqscan = off")  # As for a table of any real size.
        assert earlier_dates.outliving(connection, today() - timedelta(days=18)) == ["100"]
        assert connection.execute(read).fetchone()[0] < 30


def test_a_first_copy_does_not_read_back_the_old_deals_that_it_sent(desk, monkeypatch):
    anna, folded = desk.workstation("ANNA"), []
    anna.workspace.journal_path.unlink(missing_ok=True)
    write_journal(anna.workspace.journal_path, 15_000, today() - timedelta(days=30))
    monkeypatch.setattr("crossticket.workspace.colleagues.desk_row", lambda *deal: folded.append(deal))
    anna.sync()
    assert desk.query("SELECT count(*) >= 15000 FROM crossticket.records") == [(True,)]
    assert len(folded) < 300  # Of 800: the first batch, before it has said which are open.
