"""`audit activity`: who did what, from a real desk and through the command."""

import csv
import tracemalloc
from typing import get_args
from uuid import uuid4

import openpyxl
import pytest
from click.testing import CliRunner

from crossticket.files.config.places import machine_folder
from crossticket.files.config.profiles import save_profile
from crossticket.files.exports import activity as export
from crossticket.journal.extracts import Period, unwatched
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.merged_journals import JournalCopy
from crossticket.journal.records import entry_for
from crossticket.journal.system_login import system_login
from crossticket.model import events
from crossticket.model.accounts import Account
from crossticket.model.day_end import DayClosed
from crossticket.model.gate import TypedChange
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket.model.problems import Problem, Refusal
from crossticket.model.report_coverage import ALONE
from crossticket.wording.activity import ACTIONS, NOBODYS, on_a_deal
from crossticket_ui.cli.main import crossticket
from tests.desk.test_inquiries import done, opened, quoted
from tests.support.desks import DAIRY, make_order, make_ticket, running

OPERATORS = "version = 1\n" + "".join(f'[[operators]]\nid = "OPER{n}"\nlocation = "US,IL"\n' for n in (1, 2))


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


def lines_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def command(rig, *arguments):
    save_profile(rig.workspace.profile)
    result = CliRunner().invoke(crossticket, ["--profile", "test", "audit", *map(str, arguments)])
    assert result.exit_code == 0, result.exception
    return result.output


@pytest.fixture
def report(rig, tmp_path):
    def report(*options):
        command(rig, "activity", "--out", tmp_path / "a.csv", *options)
        return lines_in(tmp_path / "a.csv")

    return report


def told(lines, *columns):
    return [tuple(line[name] for name in columns) for line in lines]


def test_every_kind_of_event_is_an_action_or_is_said_to_be_none():
    kinds = [*ACTIONS, *NOBODYS, *get_args(events.VenueEvent)]
    assert sorted(kinds, key=str) == sorted(get_args(events.Event), key=str)
    assert not [kind for kind in NOBODYS if "operator" in kind.__dataclass_fields__]


def test_a_days_deals(rig, report):
    row = rig.cross(buy={"cti": "2"})
    done(rig.desk.reassign(row.id, TypedReassignment("buy", (TypedPortion("GAMMA03", "500"),), "Misheard")))
    done(rig.desk.note(row.id, "=1+1"))
    order = rig.submit(make_order(price="10'0"))
    rig.until(order, lambda row: row.buy.state == "working")
    done(rig.desk.modify(order, TypedChange(quantity="20")))
    rig.until(order, lambda row: row.buy.quantity == 20)
    done(rig.desk.cancel(order))
    rig.until(order, lambda row: not row.is_open)
    waiting = rig.submit(make_ticket(**DAIRY))
    rig.until(waiting, lambda row: row.opens_at)
    done(rig.desk.abort(waiting))
    with pytest.raises(Refusal):
        rig.submit(make_ticket(price="12'9"))
    done(rig.desk.ask_quote("OZCZ7 C0450"))
    done(rig.desk.record_close(DayClosed(row.trade_date, "OPER1")))

    lines = report()
    assert [name for (name,) in told(lines, "action") if name != "warning"] == [
        *("order", "attestation", "attestation", "override", "sent", "correction", "note"),
        *("order", "sent", "change", "sent", "cancel"),
        *("order", "attestation", "attestation", "rfq", "abort"),
        *("refused", "rfq", "day closed"),
    ]
    assert set(told(lines, "trade_date", "operator", "system_login", "central_login")) == {
        (str(row.trade_date), "OPER1", system_login(), "")
    }
    said = dict(told(lines, "action", "description"))
    assert lines[0]["description"] == "C-Cross: 500 OZCZ7 C0450 at 12'4, buyer ALPHA01, seller BETA02"
    assert said["override"] == "cti: '2' (account book: '4')" and said["rfq"].endswith("for OZCZ7 C0450")
    assert said["correction"] == "OPER1 corrected the buy side: 500 to GAMMA03 | Reason: Misheard"
    assert "12'9" in said["refused"] and ("correction", "ALPHA01, GAMMA03", row.id) in told(
        lines, "action", "accounts", "deal_id"
    )


def test_warnings_passed_blocks_and_every_other_action_on_a_deal_have_words(rig):
    row = rig.cross()
    warned = Problem(field="price", message="Far off.", blocking=False)
    passed = Problem(field="", message="No book.", blocking=False, values=(("passed_by", "OPER2"),))
    entered = events.Submitted(row.deal.model_copy(update={"warnings": (warned, passed)}), {}, insisted=True)
    assert [each[::2][:2] for each in on_a_deal(row, entered, 1)][3:5] == [
        ("warning", "price: Far off."),
        ("passed block", "No book."),
    ]
    assert [each.name for each in on_a_deal(row, events.Released("OPER2", (passed,)), 1)] == [
        "release",
        "passed block",
    ]
    for event in (
        events.Decided("buy", "cancelled", "Phoned", "OPER2"),
        events.BreakDecided("buy", "k", "Phoned", "OPER2"),
        events.FillAdopted("buy", "k", "OPER2"),
        events.PairingDecided("Phoned", "OPER2"),
        events.BalanceClosed("ALPHA01", "buy", 5, "Enough", "OPER2"),
        events.RecapCopied("buy", "ALPHA01", "", "OPER2"),
        events.Seen("OPER2"),
    ):
        [action] = on_a_deal(row, event, 1)
        assert action.operator == "OPER2" and "OPER2" in action.text, event


def test_two_operators_pending_deals_accounts_and_rules(rig, report, tmp_path):
    rig.cross()
    machine_folder().mkdir(exist_ok=True)
    (machine_folder() / "rules.toml").write_text(OPERATORS, encoding="utf-8")
    parked, inquiry = done(rig.desk.park(make_ticket(), uuid4().hex)), opened(rig)
    done(rig.desk.switch_operator("OPER2"))
    quoted(rig, inquiry, "sigma 10/11 500 up")
    done(rig.desk.take_over([], [parked.token]))
    done(rig.desk.drop_pending(parked.token))
    rig.desk.edit_accounts([Account(account="NEW9", cti=4, origin="customer")], shown={})
    rig.cross(quantity="7")

    assert told(report()[4:14], "action", "operator") == [
        ("parked", "OPER1"),
        ("inquiry interest", "OPER1"),
        ("inquiry consent", "OPER1"),
        ("operator switch", "OPER2"),
        ("inquiry consent", "OPER2"),
        ("inquiry quote", "OPER2"),
        ("take-over", "OPER2"),
        ("dropped", "OPER2"),
        ("account", "OPER2"),
        ("rules", "not recorded"),
    ]
    assert set(told(report("--operator", " oper2"), "operator")) == {("OPER2",)}
    assert "The operators who did: OPER1, OPER2." in command(
        rig, "activity", "--out", tmp_path / "a.csv", "--operator", "OPER3"
    )
    assert report("--to", "2020-01-01") == []
    command(rig, "activity", "--out", tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active.max_row == len(report()) + 1


def test_a_later_date_lists_only_what_is_new_in_an_inquiry(rig, report):
    first = opened(rig, quotes="sigma 10/11 500 up")
    later = quoted(rig, first, "sigma 10/10.5 500 up")
    rig.desk.stop()
    with Journal(path := rig.workspace.folder / "other.sqlite") as journal:
        journal.append(day := rig.workspace.today.replace(day=1), first)
        journal.append(day := day.replace(day=2), later)
    found = export.deeds([JournalCopy(path)], Period(day, day), ALONE, unwatched)
    assert [each.action.text for each in found] == ["SIGMA09: sigma 10/10.5 500 up"]


def test_memory_does_not_grow_with_the_journal(rig, tmp_path, monkeypatch):
    row, peaks = rig.cross(), []
    monkeypatch.setattr(export, "_ROWS_KEPT", 10)
    entry = entry_for(events.Submitted(row.deal, {"buy": "B", "sell": "S"}))
    for count in (100, 500):
        with Journal(path := tmp_path / f"{count}.sqlite") as journal:
            journal.commit(Batch([entry._replace(row_id=str(n)) for n in range(count)]), 1, row.trade_date)
        tracemalloc.start()
        said = export.export_activity(
            export.deeds([JournalCopy(path)], Period(), ALONE, unwatched), tmp_path / "a.csv"
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert f"Actions: {3 * count:,}." in said[0]
    assert peaks[1] < 2 * peaks[0]
