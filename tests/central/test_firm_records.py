"""`--central` on the audit and statement commands, and `central restore`."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest

from crossticket.central.link import central_of
from crossticket.central.restore import restore
from crossticket.central.server import journals_out
from crossticket.central.server.connection import connect
from crossticket.central.sync import sync_once
from crossticket.central.whole_desk import desk_copies
from crossticket.desk.engine.bookkeeping import reassign
from crossticket.desk.engine.parking import drop, park
from crossticket.files.config.profiles import save_profile
from crossticket.journal.extracts import Extract, Period
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.pending_deals import read_pending
from crossticket.journal.records import Entry, entry_for
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket.model.problems import Refusal
from crossticket.model.times import DateMoved, to_datetime, to_nanoseconds
from crossticket.workspace.workspace import Workspace
from crossticket_ui.cli.main import main
from tests.support.deals import TUESDAY
from tests.support.desks import ES_FUTURE, PATIENCE, TRANSPORTS, make_order, make_ticket, rows_traded
from tests.support.rows import Script

RELEASED = Path(__file__).parents[1] / "store/released/1.0.0/home/profiles"
EVERY_DATE = ("--from", "2020-01-01", "--to", "2099-12-31")


@pytest.fixture
def run(capsys):
    def run(station, *arguments):
        save_profile(station.profile)
        with pytest.raises(SystemExit) as ended:
            main([*map(str, arguments), "--profile", station.profile.name])
        return ended.value.code, *capsys.readouterr()

    return run


def released(desk, name, operator="ANNA"):
    station = desk.workstation(operator, transport="ilink3" if name == "demo" else name)
    shutil.copyfile(RELEASED / name / "journal.sqlite", station.workspace.journal_path)
    station.sync()
    return station


def table(path, name):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(f"SELECT * FROM {name}").fetchall()


def lines_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def reopen(station):
    station.workspace.close()
    station.workspace = station._held.enter_context(Workspace.open(station.profile))
    if "rig" in vars(station):
        station.rig.workspace = station.workspace


def lose(station):
    station.workspace.close()
    shutil.rmtree(station.workspace.folder)
    reopen(station)


def tamper(desk, statement):
    desk.query(f"SET session_replication_role = replica; {statement}")


@pytest.mark.parametrize("name", ["demo", *TRANSPORTS])
def test_a_released_journal_is_exported_and_restored_as_it_was(desk, run, tmp_path, name):
    anna, out = released(desk, name), tmp_path / "out.csv"
    days = anna.workspace.journal.trade_dates()
    for dates in [EVERY_DATE, *(("--from", day, "--to", day) for day in days)]:
        for command in ("export", "trades", "corrections"):
            both = []
            for option in (("--local",), ()):
                assert run(anna, "audit", command, "--out", out, *dates, *option)[0] == 0
                both.append(out.read_text("utf-8-sig").splitlines())
            assert len(both[0]) == len(both[1]) and all(map(str.startswith, both[1], both[0]))
            assert both[0][1:] or command == "corrections" or dates != EVERY_DATE
    path = anna.workspace.journal_path

    def state():
        tables = [table(path, each) for each in ("records", "spans", "names")]
        return tables, [anna.workspace.journal.rows(day) for day in days]

    before, memory = state(), dict(table(path, "memory"))
    lose(anna)
    code, said, _ = run(anna, "central", "restore")
    assert code == 0 and "may be missing" in said
    assert state() == before
    rebuilt = dict(table(path, "memory"))
    assert (
        max(int(name) for name, _ in table(path, "names") if name.isdecimal())
        <= int(rebuilt["last id"])
        <= int(memory["last id"])
    )
    for key in (key for key in memory.keys() & rebuilt.keys() if key.startswith("sessions")):
        for gateway, saved in json.loads(memory[key]).items():
            found = json.loads(rebuilt[key])[gateway]
            found["next_out"] = found.get("skipped_from", found.get("next_out"))
            numbers = saved.keys() & {"next_in", "next_out", "uuid", "next", "week"}
            assert {each: found[each] for each in numbers} == {each: saved[each] for each in numbers}
    assert run(anna, "audit", "verify")[0] == run(anna, "audit", "verify", "--central")[0] == 0
    assert "Nothing was changed" in run(anna, "central", "restore")[1]


def test_two_workstations_with_the_same_ids_are_kept_apart(desk, run, tmp_path):
    anna, ben, boss = (
        released(desk, "ilink3"),
        desk.workstation("BEN"),
        desk.workstation("B", role="compliance"),
    )
    with Journal(ben.workspace.journal_path) as journal:  # The same deals, on a chain of its own.
        journal.commit(Batch([Entry("repeat", b"", transport="ilink3")]), 1, date(2020, 1, 2))
        for each in anna.workspace.journal.records():
            journal.commit(Batch([Entry(*each[3:])]), each.at, each.trade_date)
    ben.sync()
    own = json.loads(run(anna, "statement", "--json", "--local", *EVERY_DATE)[1])
    both = json.loads(run(boss, "statement", "--json", "--central", "--out", tmp_path / "s", *EVERY_DATE)[1])
    sent = {row.id for row in rows_traded(anna.workspace, Period()) if row.deal.kind != "foreign"}
    assert own and list((tmp_path / "s").glob("statement-*.pdf"))
    for one, whole in zip(own, both, strict=True):
        expected = [f"{t['reference']}-W{n}" for t in one["trades"] for n in (1, 2) if t["reference"] in sent]
        found = [t for t in whole["trades"] if t["reference"].partition("-")[0] in sent]
        assert sorted(trade["reference"] for trade in found) == sorted(expected)
        assert all(
            t["workstation"].endswith("(anna)" if t["reference"][-1] == "1" else "(ben)") for t in found
        )
    run(anna, "audit", "export", "--local", "--out", tmp_path / "own.csv")
    assert run(boss, "audit", "export", "--central", "--out", tmp_path / "all.csv")[0] == 0
    (head, *one), (same_head, *whole) = lines_of(tmp_path / "own.csv"), lines_of(tmp_path / "all.csv")
    flow = head.index("Order Flow ID")
    assert head == same_head and len(whole) == 2 * len(one)
    assert len({line[flow] for line in whole} - {""}) == 2 * len({line[flow] for line in one} - {""})


def test_a_fork_counts_each_fill_and_message_once(desk, run, tmp_path):
    anna = desk.workstation("ANNA")
    resting = anna.rig.submit(make_order())
    anna.rig.until(resting, lambda row: row.buy.order_id)
    anna.rig.desk.stop()
    shutil.copytree(anna.workspace.folder, tmp_path / "backup")
    anna.rig.start()
    anna.cross(**ES_FUTURE)
    anna.rig.desk.stop()
    anna.sync()
    anna.workspace.close()
    shutil.rmtree(anna.workspace.folder)
    shutil.copytree(tmp_path / "backup", anna.workspace.folder)
    reopen(anna)
    code, said, _ = run(anna, "audit", "verify", "--central")
    assert code == 1 and "own journal lacks records" in said
    anna.rig.start()
    anna.rig.simulator.seed("OZCZ7 C0450", "sell", 10, "12.5")
    anna.rig.until(resting, lambda row: row.buy.filled == 10)
    anna.rig.desk.stop()
    anna.workspace.journal_guard.accept_loss("ANNA", anna.workspace.today)
    sync_once(anna.workspace)
    assert desk.query("SELECT forked_from FROM crossticket.workstations ORDER BY id") == [(None,), (1,)]
    assert any(row.deal.kind == "foreign" for row in rows_traded(anna.workspace, Period()))
    assert run(anna, "audit", "trades", "--central", "--out", tmp_path / "t.csv")[0] == 0
    assert sorted(line[5] for line in lines_of(tmp_path / "t.csv")[1:]) == ["10", "20", "20"]
    run(anna, "audit", "export", "--central", "--out", tmp_path / "a.csv")
    orders = [line[9] for line in lines_of(tmp_path / "a.csv") if line[5] == "D"]
    assert len(orders) == len(set(orders)) == 3  # The resting order, and the G-Cross's two.
    assert run(anna, "audit", "verify", "--central")[0] == 0
    records = table(anna.workspace.journal_path, "records")
    lose(anna)
    code, _, said = run(anna, "central", "restore")
    assert code == 2 and "restore NUMBER" in said
    assert run(anna, "central", "restore", "2")[0] == 0
    assert table(anna.workspace.journal_path, "records") == records


def test_a_correction_names_its_workstation(desk, run, tmp_path):
    anna = desk.workstation("ANNA")
    typed = TypedReassignment("buy", [TypedPortion("ALPHA02", "20")], "wrong account")
    anna.rig.desk.post(reassign, anna.cross(**ES_FUTURE).id, typed).result(PATIENCE)
    anna.sync()
    assert run(anna, "audit", "corrections", "--central", "--out", tmp_path / "c.csv")[0] == 0
    head, line = lines_of(tmp_path / "c.csv")
    assert head[-1] == "workstation" and line[-1].endswith("(anna)") and "ALPHA02" in line


def test_other_dates_are_not_fetched(desk):
    anna = released(desk, "fix44")
    later = anna.workspace.journal.trade_dates()[-1] + timedelta(days=30)
    with Journal(anna.workspace.journal_path) as journal:
        journal.commit(Batch([Entry("in", b"later", transport="fix44")]), 1, later)
    anna.sync()
    with connect(anna.url, "") as connection, journals_out.one_instant(connection):
        [source] = journals_out.enrolled(connection)
        found = [
            each
            for each, _ in journals_out.records_for(
                connection, source, Period(later, later), [], messages=True
            )
        ]
    assert found[-1].body == b"later" and len(found) < source.head_seq / 4


def test_a_date_has_the_deals_that_span_it_and_rests_on_none_that_ended_before(desk, monkeypatch):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    anna.rig.desk.stop()
    good_till, ahead = {"time_in_force": "gtc"}, (anna.workspace.today - TUESDAY.date()).days // 7 + 2
    days = [TUESDAY + timedelta(weeks=ahead + n) for n in range(4)]
    ended, spanning, first = (
        Script(str(n), start=to_nanoseconds(days[n // 2]), **terms).accepted()
        for n, terms in ((1, good_till), (2, {}), (3, {}))
    )
    balance = Script("4", start=to_nanoseconds(days[2]), parent_id="3")
    with Journal(anna.workspace.journal_path) as journal:
        heads = []
        for script, began, filled in ((ended, 0, 0), (first, 1, 1), (spanning, 1, 3), (balance, 2, 2)):
            opening = len(script.history)
            for place, (at, event) in enumerate(script.filled().history):
                day = days[began if place < opening else filled].date()
                journal.commit(Batch([entry_for(event, script.row.id, at)]), at, day)
            heads.append(journal.head())
    anna.sync()
    checked_after, stream = [], journals_out.all_records
    monkeypatch.setattr(
        journals_out, "all_records", lambda *on, after: checked_after.append(after) or stream(*on, after)
    )
    period = Period(days[2].date(), days[2].date())
    with desk_copies(ben.workspace, "ben", period, messages=False) as (copies, _):
        (hers,) = (each.path for each in copies if "anna" in each.workstation)
        with Extract(hers, period) as extract:
            assert [row.id for row in extract.reported_rows()] == ["2", "4"]
            assert extract.events_of("3") and extract.events_of("1")
    assert heads[0] in checked_after


def test_a_silent_behind_or_newer_workstation_is_named(desk, run):
    anna, boss = released(desk, "fix44"), desk.workstation("BOSS", role="compliance")
    assert run(boss, "statement", "--central", *EVERY_DATE)[::2] == (0, "")
    with Journal(anna.workspace.journal_path) as journal:
        row = rows_traded(anna.workspace, Period())[0]
        journal.commit(Batch([Entry("Novel", b"{}", row.id)]), 1, row.trade_date)
    assert "is from a newer crossticket" in run(anna, "statement", "--central", *EVERY_DATE)[2]
    anna.sync()
    tamper(desk, "UPDATE crossticket.workstations SET seen_at = now() - interval '1 hour', closed = false")
    code, said, warned = run(boss, "statement", "--central", *EVERY_DATE)
    assert code == 0 and "(anna)" in said and "newer crossticket" in warned and "may be behind" in warned
    assert "newer crossticket" in run(boss, "central", "restore")[2]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE crossticket.records SET body = body || 'x' WHERE seq = 7", "Record 7 is not as"),
        ("DELETE FROM crossticket.records WHERE seq = 7", "Record 7 is missing"),
        ("DELETE FROM crossticket.records WHERE seq >= 7", "Records 7 to"),
    ],
)
def test_a_changed_central_record_is_found_and_never_restored(desk, run, change, words):
    released(desk, "fix44")
    boss = desk.workstation("BOSS", role="compliance")
    assert run(boss, "audit", "verify", "--central")[0] == 0
    tamper(desk, change)
    code, said, _ = run(boss, "audit", "verify", "--central")
    assert code == 1 and f"(anna)): {words}" in said
    assert (
        json.loads(run(boss, "audit", "verify", "--central", "--json")[1])["workstations"][0]["fault"][
            "record"
        ]
        == 7
    )
    code, _, said = run(boss, "central", "restore")
    assert code == 2 and words in said and not boss.workspace.journal_path.exists()


def test_a_tail_cut_together_with_its_head_is_found_by_the_workstation_or_a_kept_head(desk, run):
    anna, boss = released(desk, "fix44"), desk.workstation("BOSS", role="compliance")
    head = ("--head", anna.workspace.journal.verify().head.hex())
    assert run(boss, "audit", "verify", "--central", *head)[0] == 0
    tamper(
        desk,
        "DELETE FROM crossticket.records WHERE seq > 6; UPDATE crossticket.workstations "
        "SET head_seq = 6, head_hash = (SELECT hash FROM crossticket.records WHERE seq = 6)",
    )
    code, said, _ = run(anna, "audit", "verify", "--central")
    assert code == 1 and "Records 7 to" in said
    assert run(boss, "audit", "verify", "--central", *head)[0] == 1


def test_a_journal_with_uncopied_deals_is_never_replaced_and_a_damaged_one_is_kept(desk, run):
    anna = released(desk, "fix44")
    path = anna.workspace.journal_path
    shutil.copyfile(RELEASED / "ilink2/journal.sqlite", path)
    records = table(path, "records")
    code, said, _ = run(anna, "audit", "verify", "--central")
    assert code == 1 and "differs from the server's from record 1" in said
    code, _, said = run(anna, "central", "restore")
    assert code == 2 and "deals that the central database lacks" in said and table(path, "records") == records
    path.write_bytes(b"ruined" * 1000)
    assert run(anna, "audit", "verify", "--central")[0] == 1
    assert run(anna, "central", "restore")[0] == run(anna, "audit", "verify", "--central")[0] == 0
    assert [each.read_bytes() for each in path.parent.glob("journal-damaged-*/*.sqlite")] == [
        b"ruined" * 1000
    ]


def test_a_restore_that_stops_half_way_blocks_sending_and_can_be_run_again(desk, monkeypatch):
    anna = released(desk, "fix44")
    lose(anna)
    with monkeypatch.context() as patched, pytest.raises(Refusal):
        patched.setattr(Path, "rename", lambda *_: (_ for _ in ()).throw(OSError("stopped")))
        restore(anna.workspace)
    reopen(anna)
    assert anna.workspace.journal_guard.reason
    restore(anna.workspace)
    reopen(anna)
    assert not anna.workspace.journal_guard.reason and anna.workspace.journal.trade_dates()


@pytest.mark.parametrize("behind", [False, True])
@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_restored_desk_logs_on_recovers_fills_and_sends_nothing_twice(desk, transport, behind):
    anna = desk.workstation("ANNA", transport=transport)
    rig = anna.rig
    resting = rig.submit(make_order())
    rig.until(resting, lambda row: row.buy.order_id)
    for token in ("kept", "dropped"):
        rig.desk.post(park, make_ticket(), token).result(PATIENCE)
    rig.desk.post(drop, "dropped").result(PATIENCE)
    anna.sync()
    if behind:
        anna.cross(**ES_FUTURE)
    rig.desk.stop()
    if not behind:
        anna.sync()
    rig.simulator.seed("OZCZ7 C0450", "sell", 10, "12.5")
    lose(anna)
    restore(anna.workspace)
    reopen(anna)
    with Journal(anna.workspace.journal_path) as journal:
        assert [deal.token for deal in read_pending(journal)] == ["kept"]
        restored = journal.head()
    rig.start()
    rig.until(resting, lambda row: row.buy.filled == 10)
    rows = rows_traded(anna.workspace, Period())
    assert sum(order.filled for row in rows for order in row.orders.values()) == 10 + 40 * behind
    assert not [
        r for r in anna.workspace.journal.records() if r.seq > restored and r.kind == "out" and r.row_id
    ]
    assert bool(anna.workspace.journal_guard.reason) == behind
    anna.workspace.journal_guard.accept_loss("ANNA", anna.workspace.today)
    anna.sync()  # A new machine has yet to fetch the desk's rules.
    assert anna.cross(quantity="30").buy.filled == 30
    rig.desk.stop()
    sync_once(anna.workspace)
    finding = anna.workspace.journal.verify()
    assert finding.fault is None
    assert desk.query("SELECT head_hash FROM crossticket.workstations") == [(finding.head,)]


def test_a_day_has_the_messages_of_a_holiday_that_no_list_knew(desk):
    anna = desk.workstation("ANNA")
    early, late = anna.cross(), anna.cross(quantity="30")
    anna.rig.desk.stop()
    records, day = list(anna.workspace.journal.records()), late.trade_date
    begun, holiday = next(each.seq for each in records if each.row_id == early.id), day - timedelta(days=1)
    ben = desk.workstation("BEN")
    with Journal(ben.workspace.journal_path) as journal:
        for each in records:
            if each.seq == begun:
                journal.append(day, DateMoved(holiday, day, holiday=True, since=to_datetime(each.at)))
            journal.commit(Batch([Entry(*each[3:])]), each.at, holiday if each.seq < begun else day)
    ben.sync()
    with central_of(ben.profile) as connection, journals_out.one_instant(connection):
        source = next(each for each in journals_out.enrolled(connection) if each.id == ben.id)
        fetched = list(journals_out.records_for(connection, source, Period(day, day), [], messages=True))
    assert begun > 1 and len(fetched) == len(records) + 1


def test_a_day_has_its_misdated_deals_and_its_earlier_party_details(desk, run, tmp_path):
    anna = desk.workstation("ANNA", options={"party_details": "pre-registered"})
    early, late = anna.cross(), anna.cross(quantity="30")
    anna.rig.desk.stop()
    records, day = list(anna.workspace.journal.records()), late.trade_date
    begun = next(each.seq for each in records if each.row_id == late.id)
    ben = desk.workstation("BEN")
    with Journal(ben.workspace.journal_path) as journal:  # Its clock was two days slow for the first deal.
        for each in records:
            slow = timedelta(days=2 * (each.seq < begun))
            entry = (
                Entry(*each[3:])._replace(row_id="") if each.gateway.endswith("service") else Entry(*each[3:])
            )
            journal.commit(Batch([entry]), each.at, each.trade_date - slow)
    ben.sync()
    for command in ("trades", "export"):
        both = []
        for option in (("--local",), ()):
            run(ben, "audit", command, "--out", tmp_path / "o.csv", "--from", day, "--to", day, *option)
            both.append(lines_of(tmp_path / "o.csv"))
        assert [line[: len(both[0][0])] for line in both[1]] == both[0]
        assert any(early.id in line for line in both[1])
    assert any(line[5] == "CX" for line in both[1])


def test_a_corrected_rate_reaches_the_whole_desk(desk, run, tmp_path):
    anna, boss = desk.workstation("ANNA"), desk.workstation("B", role="compliance")
    row = anna.cross()
    anna.rig.desk.stop()
    one = (row.id, "--account", "ALPHA01", "--rate", "0.60", "--reason", "Agreed")
    assert run(anna, "brokerage", "correct", *one)[0] == 0
    anna.sync()
    found = json.loads(run(boss, "statement", "--json", "--central", *EVERY_DATE)[1])
    assert (found[0]["account"], found[0]["total_due"]) == ("ALPHA01", "300.00")
    assert "Corrected rates: 1." in run(boss, "audit", "rates", "--central", "--out", tmp_path / "r.csv")[1]
