import shutil
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from uuid import uuid4

import psycopg
import pytest

from crossticket.central import copier, sync
from crossticket.central.identity import Identity
from crossticket.central.server import journals_in
from crossticket.central.sync import sync_once, syncing
from crossticket.files.config.places import profile_folder
from crossticket.journal.journal import Journal
from crossticket.journal.records import Entry
from crossticket.workspace.workspace import Workspace
from tests.central.campaign import differences
from tests.store.shown import RELEASED
from tests.support.central import eventually, firm
from tests.support.journals import append, tamper

FORKS = "SELECT id, forked_from, forked_at, head_seq FROM crossticket.workstations ORDER BY id"


@pytest.fixture
def desk(postgres, monkeypatch):
    monkeypatch.setattr(journals_in, "BATCH", 4)
    with firm(postgres) as desk:
        yield desk


def write(station, count):
    append(station.workspace.journal_path, *(Entry("in", b"\0\\\n'" + uuid4().bytes) for _ in range(count)))


def clone(desk, station, name="CLONE", *, own_login=False):
    shutil.copytree(station.workspace.folder, profile_folder(name))
    return desk.workstation(name, url=None if own_login else station.url)


def assert_held_once(desk, *stations):
    hashes = set()
    for station in stations:
        with closing(sqlite3.connect(station.workspace.journal_path)) as journal:
            own = journal.execute("SELECT seq, hash FROM records ORDER BY seq").fetchall()
        assert desk.query(f"SELECT seq, hash FROM crossticket.journal({station.id}) ORDER BY seq") == own
        hashes.update(own)
    assert desk.query("SELECT count(*) FROM crossticket.records") == [(len(hashes),)]


def command(station, *words):
    line = [sys.executable, "-m", "crossticket_ui", *words, "--profile", station.profile_file]
    return subprocess.run(line, capture_output=True, text=True, check=False)


def test_a_desk_copies_as_it_trades_and_once_more_as_it_stops(desk, anna, monkeypatch):
    monkeypatch.setattr(sync, "_LAST_ROUND_SECONDS", 20)
    anna.rig.desk.start_central()
    row = anna.cross()
    eventually(lambda: desk.query(f"SELECT 1 FROM crossticket.records WHERE row_id = '{row.id}'"))
    anna.rig.desk.stop()
    assert differences(desk, {anna.id: anna.workspace.journal_path}) == []


@pytest.mark.parametrize("name", ["ilink3", "fix44"])
def test_the_history_of_release_1_0_0_is_copied_at_first_contact(desk, anna, name):
    shutil.copytree(RELEASED / "1.0.0/home/profiles" / name, profile_folder("anna"))
    assert differences(desk, {anna.sync().workstation: anna.workspace.journal_path}) == []
    assert desk.query(FORKS)[0][3] > 20


def test_two_processes_enrol_and_copy_as_one(desk, anna):
    write(anna, 200)
    with Workspace.open(anna.profile) as second, ThreadPoolExecutor() as pool:
        found = list(pool.map(sync_once, (anna.workspace, second)))
    assert [each.state for each in found] in (["current"] * 2, ["current", "behind"], ["behind", "current"])
    assert differences(desk, {anna.id: anna.workspace.journal_path}) == []


def test_an_identity_that_another_process_has_just_made_is_kept(tmp_path):
    theirs = []

    class Overtaken(Identity):
        def read(self):
            found = super().read()
            theirs.append(Identity(tmp_path).ensure())
            return found

    assert Overtaken(tmp_path).ensure() == theirs[0]


@pytest.mark.parametrize("own_login", [False, True])
def test_an_older_copy_forks_and_its_history_counts_once(desk, anna, own_login):
    write(anna, 6)
    anna.sync()
    older = clone(desk, anna, own_login=own_login)
    write(anna, 5)
    anna.sync()
    status = sync_once(older.workspace)
    assert status.state == "restored" and "central restore" in status.reason
    write(older, 9)
    assert "does not continue workstation 1" in older.sync().reason
    assert anna.sync().reason == ""
    assert desk.query(FORKS) == [(1, None, 0, 11), (2, 1, 6, 15)]
    assert_held_once(desk, anna, older)


@pytest.mark.parametrize("own_login", [False, True])
@pytest.mark.parametrize("enrolled", [False, True])
def test_clones_that_copy_at_once_count_their_history_once(desk, anna, enrolled, own_login):
    if enrolled:
        anna.sync()
    write(anna, 50)
    stations = anna, clone(desk, anna, "B", own_login=own_login), clone(desk, anna, "C")
    for station in stations:
        write(station, 10)
    with ThreadPoolExecutor() as pool:
        found = list(pool.map(sync_once, [station.workspace for station in stations]))
    assert {each.state for each in found} <= {"current", "restored"}
    assert len({station.id for station in stations}) == 3
    assert_held_once(desk, *stations)


def test_a_journal_that_is_put_back_whole_is_its_old_workstation_again(desk, anna):
    write(anna, 3)
    anna.sync()
    older = clone(desk, anna)
    write(anna, 3)
    anna.sync()
    assert sync_once(older.workspace).workstation == 2
    shutil.copy(anna.workspace.journal_path, older.workspace.journal_path)
    assert older.sync().workstation == 1
    assert_held_once(desk, older)


def test_a_lost_journal_forks_once_its_loss_is_accepted(desk, anna):
    anna.cross()
    anna.rig.desk.stop()
    anna.sync()
    [before] = desk.query(FORKS)
    anna.workspace.journal_path.unlink()
    with Workspace.open(anna.profile) as workspace:
        status = sync_once(workspace)
        assert status.state == "restored" and "has lost" in status.reason
        assert desk.query(FORKS) == [before]
        workspace.journal_guard.accept_loss("ANNA", workspace.today)
        assert sync_once(workspace).state == "restored"
    assert desk.query(FORKS) == [before, (2, 1, 0, 1)]


@pytest.mark.parametrize("text", [b"", b"[]", b'{"identity": 5}', b"\xff"])
def test_a_damaged_identity_is_found_again_from_the_chain(desk, anna, text):
    write(anna, 5)
    anna.sync()
    (anna.workspace.folder / "workstation.json").write_bytes(text)
    write(anna, 1)
    assert anna.sync().reason == ""
    assert desk.query(FORKS) == [(1, None, 0, 6)]


@pytest.mark.parametrize("enrolled", [False, True])
def test_a_server_restored_to_an_earlier_point_is_refilled(desk, anna, postgres, enrolled):
    write(anna, 5)
    if enrolled:
        anna.sync()
    postgres.execute(f"CREATE DATABASE {desk.database}_backup TEMPLATE {desk.database}")
    write(anna, 5)
    anna.sync()
    postgres.execute(f"DROP DATABASE {desk.database} WITH (FORCE)")
    postgres.execute(f"ALTER DATABASE {desk.database}_backup RENAME TO {desk.database}")
    assert differences(desk, {anna.sync().workstation: anna.workspace.journal_path}) == []


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE records SET body = x'00' WHERE seq = 6",
        "UPDATE records SET body = 'text' WHERE seq = 6",
        "DELETE FROM records WHERE seq = 6",
    ],
)
def test_the_copy_stops_before_a_changed_record(desk, anna, change):
    write(anna, 9)
    tamper(anna.workspace.journal_path, change)
    status = sync_once(anna.workspace)
    assert (status.state, status.behind) == ("refused", 4) and "Record 6" in status.reason
    assert desk.query(FORKS) == [(1, None, 0, 5)]


def test_it_says_how_far_behind_it_is_and_resumes_after_an_outage(desk, anna, postgres):
    write(anna, 2)
    with syncing(anna.workspace):
        eventually(lambda: anna.workspace.central_status.state == "current")
        postgres.crash()
        try:
            write(anna, 3)
            eventually(lambda: anna.workspace.central_status.state == "unreachable")
            eventually(lambda: anna.workspace.central_status.behind == 3)
            assert anna.workspace.central_status.behind_since
        finally:
            postgres.start()
        eventually(lambda: anna.workspace.central_status.state == "current")
    assert_held_once(desk, anna)


def test_a_query_that_hangs_is_told_and_does_not_hold_up_a_stop(desk, anna, postgres, monkeypatch):
    write(anna, 2)
    monkeypatch.setattr(sync, "SILENT_SECONDS", 0.1)
    monkeypatch.setattr(sync, "GIVE_UP_SECONDS", 3600)
    with psycopg.connect(postgres.url(desk.database)) as holder:
        holder.execute("LOCK crossticket.workstations")
        with syncing(anna.workspace):
            eventually(lambda: "does not answer" in anna.workspace.central_status.reason)
        assert anna.workspace.central_status.behind == 2
        monkeypatch.setattr(sync, "GIVE_UP_SECONDS", 0.2)
        assert sync_once(anna.workspace).state == "unreachable"


def test_a_cross_goes_while_the_server_never_answers(desk):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        anna = desk.workstation("ANNA", url=f"postgresql://desk@127.0.0.1:{silent.getsockname()[1]}/desk")
        anna.rig.desk.start_central()
        assert anna.cross().buy.state == "filled"
        anna.rig.desk.stop()
    assert anna.workspace.central_status.state == "unreachable"


def test_an_idle_workstation_is_still_seen(desk, anna, monkeypatch):
    monkeypatch.setattr(copier, "HEARTBEAT_SECONDS", 0)
    seen = "SELECT seen_at FROM crossticket.workstations WHERE operator = 'ANNA'"
    with syncing(anna.workspace):
        first = eventually(lambda: desk.query(seen))
        eventually(lambda: desk.query(seen) > first)


def run(workspace, connection, workstation):
    connection.execute("SELECT 1 / 0")


def test_a_failing_task_does_not_stop_the_copy(desk, anna, monkeypatch):
    monkeypatch.setattr(sync, "TASKS", [__name__])
    write(anna, 9)
    assert "division by zero" in sync_once(anna.workspace).reason
    assert_held_once(desk, anna)


def test_a_login_that_only_reads_does_not_enrol(desk):
    boss = desk.workstation("BOSS", role="compliance")
    write(boss, 1)
    assert (boss.sync().workstation, desk.query(FORKS)) == (None, [])


def test_a_command_that_trades_copies_its_records(desk, anna):
    assert command(anna, "demo").returncode == 0
    with Journal(profile_folder("anna") / "journal.sqlite") as journal:
        assert desk.query(FORKS) == [(1, None, 0, journal.head())]


def test_the_exit_codes_of_sync(desk, anna, postgres):
    write(anna, 1)
    assert command(anna, "central", "sync").stdout == "Up to date, as workstation 1.\n"
    older = clone(desk, anna)
    write(anna, 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        down = desk.workstation("DOWN", url=f"postgresql://desk@127.0.0.1:{closed.getsockname()[1]}/desk")
        bare = desk.workstation("BARE", url=postgres.url(postgres.new_database(None)))
        codes = [command(each, "central", "sync").returncode for each in (anna, older, older, down, bare)]
    assert codes == [0, 2, 0, 4, 2]
