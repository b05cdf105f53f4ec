import csv
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from crossticket.desk.day_end import STEPS, close_day, review_day
from crossticket.desk.engine.bookkeeping import reassign
from crossticket.desk.engine.parking import park
from crossticket.files.exports import statement_pdf
from crossticket.journal import backup, reader, replay
from crossticket.journal.extracts import Period
from crossticket.journal.verify import verify
from crossticket.model.customers.statements import statements
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket.model.problems import Refusal
from tests.support.desks import PATIENCE, make_order, make_ticket, running
from tests.support.journals import tamper


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def review(rig):
    return review_day(rig.desk, rig.desk.status.trade_date)


def close(rig, out, seen=None, progress=lambda *_: None):
    seen = seen or review(rig)
    return close_day(rig.desk, seen, Period(seen.day, seen.day), out, progress)


def test_a_close_writes_the_days_files_and_records_who_closed_it(rig, out):
    rig.cross(buy={"brokerage": "0.85"})
    seen, steps = review(rig), []
    assert seen.unfinished == seen.closings == ()
    close(rig, out, progress=lambda step, *_: steps.append(step))
    assert tuple(dict.fromkeys(steps)) == STEPS
    day = seen.day
    folder = out / f"end-of-day_{day}"
    assert {path.name for path in (folder / "statements").iterdir()} == {
        f"{name}-{day}.{ending}"
        for name in ("statement-ALPHA01", "statement-BETA02", "desk-summary")
        for ending in ("pdf", "xlsx")
    }
    sheets = load_workbook(folder / f"statements/statement-ALPHA01-{day}.xlsx")
    assert 500 * 0.85 in [cell for sheet in sheets for line in sheet.values for cell in line]
    assert "ALPHA01" in next(folder.glob("audit-trail*")).read_text(encoding="utf-8")
    assert not verify(next((folder / "backup").rglob("journal.sqlite"))).fault
    rig.restart()
    ((_, closed),) = review(rig).closings
    assert (closed.operator, closed.folder) == (rig.desk.status.operator.id, str(folder))
    assert closed.records and len(closed.head) == 64
    close(rig, out)
    assert [each.folder for _, each in review(rig).closings] == [str(folder), f"{folder}-2"]
    assert not review_day(rig.desk, day - timedelta(days=1)).closings


def test_each_kind_of_unfinished_work_is_listed_and_recorded(rig, out):
    corrected = rig.cross(quantity="7")
    moved = TypedReassignment("sell", [TypedPortion("GAMMA03", "7")], "Misheard the account.")
    rig.desk.post(reassign, corrected.id, moved).result(PATIENCE)
    rig.simulator.practise("fill-unevenly")
    uneven = rig.cross()
    working = rig.submit(make_order(price="11'0"))
    rig.until(working, lambda row: row.buy.state == "working")
    rig.desk.post(park, make_ticket(quantity="33"), "parked").result(PATIENCE)
    assert [(item.kind, item.reference) for item in review(rig).unfinished] == [
        ("open", working),
        ("uneven", uneven.id),
        ("uncorrected", corrected.id),
        ("pending", "parked"),
    ]
    assert "BETA02 sold 250 of 500, 250 left" in review(rig).unfinished[1].detail
    rig.simulator.go_silent(deaf=True)
    unheard = rig.submit(make_order(price="10'0"))
    rig.until(unheard, lambda row: row.buy.state == "sent")
    rig.simulator.go_down()
    rig.until(unheard, lambda row: row.unknown)
    seen = review(rig)
    assert [item.kind for item in seen.unfinished if item.reference == unheard] == ["unknown", "unseen"]
    close(rig, out, seen)
    assert review(rig).closings[0][1].unfinished == seen.unfinished
    with next(out.glob("*/corrections*")).open(encoding="utf-8-sig") as file:
        assert [(line["from_account"], line["to_account"]) for line in csv.DictReader(file)] == [
            ("BETA02", "GAMMA03")
        ]


def test_a_journal_that_was_altered_stops_the_close(rig, out):
    rig.cross()
    tamper(rig.workspace.journal_path, "UPDATE records SET at = 0 WHERE seq = 2")
    with pytest.raises(Refusal, match="stopped at: verifying the journal"):
        close(rig, out)
    assert not review(rig).closings and [each.name for each in out.glob("*/*")] == ["backup"]


def test_what_the_broker_has_not_seen_stops_the_close(rig, out):
    seen = review(rig)
    rig.submit(make_order(price="11'0"))
    with pytest.raises(Refusal, match="unfinished has changed"):
        close(rig, out, seen)


def test_a_trade_after_the_statements_were_written_stops_the_close(rig, out):
    def trade(step, *_):
        if step == "Listing inquiries" and not rig.desk.rows():
            rig.cross()

    with pytest.raises(Refusal, match="A deal changed"):
        close(rig, out, progress=trade)
    assert not review(rig).closings


def fail(*_, **__):
    raise ValueError("too long")


def test_one_customers_statement_costs_neither_the_others_nor_the_backup(rig, out, monkeypatch):
    rig.cross()
    make = statement_pdf.for_customer
    monkeypatch.setattr(
        statement_pdf, "for_customer", lambda s, *a: (fail if s.key == "ALPHA01" else make)(s, *a)
    )
    with pytest.raises(Refusal, match=r"(?s)backed up, but not closed.*statement for ALPHA01.*too long"):
        close(rig, out)
    assert len(list(out.glob("*/statements/*"))) == 5 and not review(rig).closings
    assert not verify(next(out.glob("*/backup/**/journal.sqlite"))).fault


@pytest.mark.parametrize("export", ["export_trails", "write_statements", "DeskRecord.export_corrections"])
def test_no_failing_export_costs_the_backup(rig, out, monkeypatch, export):
    rig.cross()
    home = "central.report_scope" if "." in export else "desk.day_end"
    monkeypatch.setattr(f"crossticket.{home}.{export}", fail)
    with pytest.raises(Refusal, match=r"(?s)not closed.*failed.*too long"):
        close(rig, out)
    assert not verify(next(out.glob("*/backup/**/journal.sqlite"))).fault and not review(rig).closings


def test_a_failing_backup_costs_no_export(rig, out, monkeypatch):
    rig.cross()
    monkeypatch.setattr(reader, "back_up", fail)
    with pytest.raises(Refusal, match=r"(?s)was not closed.*Backing up failed.*too long"):
        close(rig, out)
    assert len(list(out.glob("*/statements/*"))) == 6 and not review(rig).closings


def test_a_close_verifies_once_and_replays_a_deal_only_for_that_and_its_statements(rig, out, monkeypatch):
    row = rig.cross()
    seen, done, open_row = review(rig), [], replay.open_row
    monkeypatch.setattr(replay, "open_row", lambda *given: done.append(given[0]) or open_row(*given))
    for module in (backup, reader):
        monkeypatch.setattr(module, "verify", lambda *given: done.append("verify") or verify(*given))
    close(rig, out, seen)
    assert done == ["verify", row.id, row.id]


def test_a_trade_since_the_list_was_read_is_in_the_close(rig, out):
    seen, row = review(rig), rig.cross()
    close(rig, out, seen)
    assert reader.JournalReader(next(out.glob("*/backup/*/journal.sqlite"))).row(row.id).buy.filled == 500
    assert len(list(out.glob("*/statements/*"))) == 6 and review(rig).closings


def test_cancelling_during_an_export_stops_at_once(rig, out):
    def cancel(step, *_):
        if step == "Writing the statements":
            raise Refusal("You cancelled it.")

    with pytest.raises(Refusal, match="stopped at: writing the statements"):
        close(rig, out, progress=cancel)
    assert not list(out.glob("*/statements")) and not review(rig).closings


def test_a_folder_that_is_gone_is_named(rig, out):
    with pytest.raises(Refusal, match=r"(?s)was not closed.*gone"):
        close(rig, out / "gone")
    assert not review(rig).closings


def test_the_firms_rate_of_brokerage_reaches_the_statement(tmp_path):
    rules = tmp_path / "rules.toml"
    rules.write_text(
        "version = 1\n[[brokerage]]\nname = 'x'\naccounts = ['ALPHA01']\nproducts = ['OZC']\nrate = 0.6\n"
    )
    with running(rules_file=str(rules)) as rig:
        row = rig.cross()
    assert [(one.key, one.brokerage) for one in statements([row], Period())] == [
        ("ALPHA01", 300),
        ("BETA02", 250),
    ]
