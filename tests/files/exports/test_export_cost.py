"""Reading a whole journal costs SQLite steps in proportion to it. A query that misses its index does not."""

import sqlite3
from datetime import timedelta

import pytest

from crossticket.central.report_scope import DeskRecord
from crossticket.files.exports.audit import export_trail
from crossticket.files.exports.trade_report import Selection, export_trades
from crossticket.journal import replay
from crossticket.journal.extracts import Extract, Period
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.merged_journals import JournalCopy
from crossticket.journal.reader import JournalReader
from crossticket.journal.records import entry_for
from crossticket.journal.verify import verify
from crossticket.model.deal import Side
from crossticket.model.reassignment import Portion, Reassigned
from tests.benchmarks.journal_file import write_journal
from tests.benchmarks.trading_day import LAST_FRIDAY
from tests.support.dates import CALENDAR
from tests.support.journals import DAY
from tests.support.rows import Script

READERS = {
    "trail": lambda journal, out: export_trail(journal, "ilink3", out, Period()),
    "trades": lambda journal, out: export_trades(
        journal, lambda _: None, out, Period(), CALENDAR, Selection()
    ),
    "verify": lambda journal, out: verify(journal),
}


@pytest.fixture(scope="module")
def journals(tmp_path_factory):
    top = tmp_path_factory.mktemp("cost")
    paths = {records: top / "profiles" / str(records) / "journal.sqlite" for records in (1000, 4000)}
    for records, path in paths.items():
        path.parent.mkdir(parents=True)
        write_journal(path, records, LAST_FRIDAY)
        with Journal(path) as journal:
            journal.index_reports()
    return list(paths.values())


@pytest.fixture
def steps(monkeypatch):
    """SQLite's are added to the last number."""
    connect, steps = sqlite3.connect, []

    def step():
        steps[-1] += 1

    def counting(*arguments, **named):
        connection = connect(*arguments, **named)
        connection.set_progress_handler(step, 10)
        return connection

    monkeypatch.setattr(sqlite3, "connect", counting)
    return steps


@pytest.mark.parametrize("reader", READERS)
def test_four_times_the_records_take_about_four_times_the_steps(reader, journals, tmp_path, steps):
    for journal in journals:
        steps.append(0)
        READERS[reader](journal, tmp_path / f"{len(steps)}.csv")
    assert 2 * steps[0] < steps[1] < 6 * steps[0]


def test_a_report_of_one_date_does_not_read_the_others(journals, tmp_path, steps):
    for journal in journals:
        steps.append(0)
        record = DeskRecord([JournalCopy(journal)], Period(LAST_FRIDAY, LAST_FRIDAY))
        assert list(record.rows()) and JournalReader(journal).rows(LAST_FRIDAY)
        record.export_inquiries(tmp_path / "inquiries.csv")
        with Extract(journal, record.period) as extract:
            assert extract.foreign_rows() == []
    assert steps[1] < 1.1 * steps[0]


def test_the_whole_desks_rows_are_streamed(journals, tmp_path, monkeypatch):
    write_journal(other := tmp_path / "other.sqlite", 1000, LAST_FRIDAY - timedelta(days=7))
    replayed, open_row = [], replay.open_row
    monkeypatch.setattr(replay, "open_row", lambda *given: replayed.append(given[0]) or open_row(*given))
    record = DeskRecord([JournalCopy(journals[0], 1), JournalCopy(other, 2)], Period())
    assert record.export_corrections(tmp_path / "corrections.csv", CALENDAR) == replayed == []
    ahead = [len(replayed) - given for given, _ in enumerate(record.rows(), 1)]
    assert len(ahead) > 100 and not any(ahead)


@pytest.mark.parametrize("name", ["third", 'Zü"r\\ich', "Straße"])
@pytest.mark.parametrize("copies", [1, 2])
def test_one_customers_rows_are_found_without_replaying_the_others(tmp_path, name, copies):
    given = Reassigned("buy", (Portion(side=Side(account=name), quantity=500),), "OPER1", "Misheard.")
    scripts = [
        Script("1000", sell=Side(account=name)).filled(),
        Script("1001", reference=name).filled(),
        Script("1002").filled().then(given),
    ]
    paths = [tmp_path / f"{number}.sqlite" for number in range(copies)]
    for path in paths:
        with Journal(path) as journal:
            for script in scripts:
                # Only the last copy has the correction.
                told = [each for each in script.history if each[1] is not given or path is paths[-1]]
                entries = [entry_for(event, script.row.id, at) for at, event in told]
                journal.commit(Batch(entries, {script.row.id: (DAY, DAY)}), 1, DAY)
    record = DeskRecord([JournalCopy(path, number) for number, path in enumerate(paths)], Period(DAY, DAY))
    own = list(record.rows([f" {name.upper()}"]))
    assert own == [row for row in record.rows() if row.id != "1001"] and len(own) == 2
