import shutil
from datetime import timedelta
from functools import reduce

import pytest

from crossticket.journal import rows_by_date
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import GENESIS, Entry, entry_for
from crossticket.journal.verify import read_head, verify
from crossticket.model.events import Abandoned
from crossticket.model.problems import Refusal
from tests.benchmarks.journal_file import write_journal
from tests.store.shown import RELEASED
from tests.support.desks import DAIRY, PATIENCE, TRANSPORTS, make_order, running
from tests.support.journals import DAY, append, tamper

RECORDS = 1200
FIRST_DEAL = "(SELECT min(row_id) FROM spans)"
REST = "at, day, kind, body, row_id, transport, gateway, hash"
MAKE_ROOM = "UPDATE records SET seq = -seq - 1 WHERE seq >= 40; UPDATE records SET seq = -seq WHERE seq < 0;"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "journal.sqlite"
    write_journal(path, RECORDS, DAY)
    return path


@pytest.fixture
def journal(original, tmp_path):
    return shutil.copy(original, tmp_path / "journal.sqlite")


def test_the_generated_journal_is_sound_and_folds_into_ended_rows(journal):
    finding = verify(journal)
    with Journal(journal) as opened:
        head = reduce(lambda previous, record: record.chained(previous), opened.records(), bytes(32))
        assert (finding.fault, finding.records, finding.head) == (None, RECORDS, head)
        assert opened.trade_dates() == [DAY - timedelta(1), DAY]
        rows = rows_by_date.rows_of(opened, DAY)
    assert {row.sell.state for row in rows} == {"filled", "eliminated", "rejected", "cancelled"}
    assert {alert.kind for row in rows for alert in row.alerts} == {"rejected", "bust"}


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_real_desks_journal_is_sound(transport):
    with running(transport) as rig:
        rig.cross(**DAIRY if transport.startswith("ilink") else {})
        rig.simulator.report_foreign_order("ESZ7", "buy", 5, "690000", filled=2)
        assert rig.desk.wait_until(lambda: len(rig.desk.rows()) == 2, PATIENCE)
        rig.restart()
        finding = verify(rig.workspace.journal_path)
    assert finding.fault is None and finding.records > 10


@pytest.mark.parametrize(
    "change",
    [
        "at = at + 1",
        "day = '2020-01-01'",
        "kind = 'repeat'",
        "body = CAST(body || x'20' AS BLOB)",
        "row_id = 'other'",
        "transport = 'fix44'",
        "gateway = 'other'",
        "hash = zeroblob(32)",
        "seq = 99999",
        "at = 'noon'",
        "at = 1.5",
        "day = CAST(day AS BLOB)",
        "body = 7",
        "body = CAST(body AS TEXT)",
        "gateway = CAST(x'ff' AS TEXT)",
        "hash = hex(hash)",
    ],
)
@pytest.mark.parametrize("record", [1, RECORDS])
def test_an_edit_of_any_column_names_the_record(journal, change, record):
    tamper(journal, f"UPDATE records SET {change} WHERE seq = {record}")
    finding = verify(journal)
    assert (finding.fault.record, finding.records) == (record, record - 1)


@pytest.mark.parametrize(
    ("script", "record", "words"),
    [
        ("DELETE FROM records WHERE seq = 40", 40, "missing"),
        ("DELETE FROM records WHERE seq < 40", 1, "missing"),
        ("DELETE FROM records WHERE seq = 40; UPDATE records SET seq = seq - 1 WHERE seq > 40", 40, "moved"),
        (
            "UPDATE records SET seq = seq - 81 WHERE seq IN (40, 41);"
            "UPDATE records SET seq = -seq WHERE seq < 0",
            40,
            "moved",
        ),
        (f"{MAKE_ROOM} INSERT INTO records SELECT 40, {REST} FROM records WHERE seq = 39", 40, "inserted"),
        (f"INSERT INTO records SELECT 0, {REST} FROM records WHERE seq = 1", 0, "inserted"),
        (f"INSERT INTO records SELECT NULL, {REST} FROM records WHERE seq = 1", RECORDS + 1, "inserted"),
    ],
)
@pytest.mark.parametrize("restore_guard", [True, False])
def test_deleting_reordering_and_inserting(journal, script, record, words, restore_guard):
    tamper(journal, script, restore_guard=restore_guard)
    fault = verify(journal).fault
    assert fault.record == record and words in fault.text


def test_moving_the_start_of_a_body_into_the_column_before_it(journal):
    append(journal, Entry("in", b"first\nsecond", "", "fix44", "G"))
    moved = "gateway = 'G' || char(10) || 'first', body = CAST('second' AS BLOB)"
    tamper(journal, f"UPDATE records SET {moved} WHERE seq = {RECORDS + 1}")
    assert verify(journal).fault.record == RECORDS + 1


def test_only_a_kept_head_shows_an_older_copy_put_back(journal, original):
    earlier = verify(journal).head
    append(journal, Entry("in", b"last words", "", "fix44", "G"))
    latest = verify(journal).head
    assert verify(journal, earlier).kept_at == RECORDS
    tamper(journal, f"DELETE FROM records WHERE seq > {RECORDS}")
    assert "cut off" in verify(journal).fault.text
    shutil.copy(original, journal)
    assert verify(journal).fault is verify(journal, earlier).fault is None
    assert "cut off" in verify(journal, latest).fault.text
    journal.unlink()
    assert "cut off" in verify(journal, latest).fault.text
    assert verify(journal, GENESIS).fault is None and not journal.exists()


def test_a_careless_cut_shows_without_a_head(journal):
    tamper(journal, "DELETE FROM records WHERE seq > 200")
    assert "has no records" in verify(journal).fault.text


def test_a_missing_guard_is_a_fault(journal):
    tamper(journal, f"DELETE FROM records WHERE seq = {RECORDS}", restore_guard=False)
    assert "guard was removed" in verify(journal).fault.text


@pytest.mark.parametrize(
    "script",
    [
        f"DELETE FROM spans WHERE row_id = {FIRST_DEAL}",
        f"UPDATE spans SET first_day = '2030-01-01' WHERE row_id = {FIRST_DEAL}",
        f"UPDATE spans SET last_day = '2020-01-01' WHERE row_id = {FIRST_DEAL}",
        f"UPDATE spans SET last_day = '2030-01-01' WHERE row_id = {FIRST_DEAL}",
        f"UPDATE spans SET last_day = '9999-12-31' WHERE row_id = {FIRST_DEAL}",
        f"DELETE FROM names WHERE name = {FIRST_DEAL}",
        f"UPDATE names SET row_id = 'other' WHERE name LIKE 'token %' AND row_id = {FIRST_DEAL}",
    ],
)
def test_a_changed_index_names_the_deal(journal, script):
    tamper(journal, script)
    fault = verify(journal).fault
    assert fault.record == 1 and "index was changed" in fault.text


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE memory SET value = '7' WHERE key = 'last id'",
        "UPDATE memory SET value = CAST(value AS BLOB) WHERE key = 'last id'",
        "UPDATE memory SET value = 'x' WHERE key = 'seal'",
        "INSERT INTO memory VALUES ('other', '1')",
        "DELETE FROM memory WHERE key = 'last id'",
        "DELETE FROM memory",
        f"INSERT INTO names VALUES ('other', {FIRST_DEAL})",
        f"INSERT INTO names VALUES ('token ', {FIRST_DEAL})",
    ],
)
def test_changed_state_is_a_fault_that_no_later_commit_hides(journal, script):
    tamper(journal, script)
    assert verify(journal).fault
    with Journal(journal) as opened:
        opened.commit(Batch(memory={"last id": 8, "other": 2}), 1, DAY)
    assert verify(journal).fault


def test_a_released_journal_is_sealed_by_its_next_commit(tmp_path):
    path = shutil.copy(RELEASED / "1.0.0/home/profiles/ilink3/journal.sqlite", tmp_path / "old.sqlite")
    before = verify(path)
    assert before.fault is None and "only from its next commit" in before.lines()[1]
    with Journal(path) as opened:
        opened.commit(Batch(memory={"other": 2}), 1, DAY)
    after = verify(path)
    assert (after.fault, after.sealed, after.records, after.head) == (None, True, before.records, before.head)
    tamper(path, "DELETE FROM memory WHERE key = 'last id'")
    assert "session state" in verify(path).fault.text


def test_a_record_may_be_dated_before_the_one_it_follows(journal):
    earlier = DAY - timedelta(days=5)
    with Journal(journal) as opened:
        row = rows_by_date.rows_of(opened, DAY)[0]
        late = entry_for(Abandoned("The clock was put back."), row.id)
        opened.commit(Batch([late], {row.id: (DAY, earlier)}), 1, earlier)
    assert verify(journal).fault is None


def test_a_working_order_cannot_be_taken_off_later_blotters():
    with running() as rig:
        rig.until(rig.submit(make_order(time_in_force="gtc")), lambda row: row.buy.state == "working")
    assert verify(rig.workspace.journal_path).fault is None
    tamper(rig.workspace.journal_path, "UPDATE spans SET last_day = (SELECT max(day) FROM records)")
    assert "could hide it" in verify(rig.workspace.journal_path).fault.text


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"not a database" * 100,
        lambda data: data[: len(data) // 2],
        lambda data: data[:40960] + bytes(40960) + data[81920:],
    ],
)
def test_a_damaged_file_is_a_fault_and_is_left_alone(journal, damage):
    damaged = damage(journal.read_bytes())
    journal.write_bytes(damaged)
    assert "damaged" in verify(journal).fault.text
    assert journal.read_bytes() == damaged


def test_a_head_is_read_as_people_copy_it():
    assert read_head(f" {'AB' * 16}\n{'ab' * 16} ") == b"\xab" * 32
    with pytest.raises(Refusal, match="64 digits"):
        read_head("ab" * 31)
