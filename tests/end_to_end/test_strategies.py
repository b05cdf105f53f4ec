"""Legs that no listed strategy has, from the ticket to the simulator and back into words."""

import csv
from dataclasses import replace

import pytest

from crossticket.files.exports.trade_report import Selection, export_trades
from crossticket.journal.extracts import Period
from crossticket.model.customers.ledger import Parent
from crossticket.model.entry.new_ticket import balance_ticket, ticket_from
from crossticket.model.orders.executions import Executions
from crossticket.wording.customer.recap import one_line_recap, order_of, recap
from crossticket_ui.blotter.filters import wanted
from crossticket_ui.blotter.spreadsheet import table
from crossticket_ui.blotter.table.columns import COLUMNS, PLACE
from crossticket_ui.cli.output.rows import row_json
from tests.support.dates import CALENDAR
from tests.support.desks import BACKSPREAD, COVERED_SPREAD, PATIENCE, make_ticket, running


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


def with_legs(rig, legs, **ticket):
    row_id = rig.cross(**ticket).id
    return rig.until(
        row_id,
        lambda row: all(sum(len(fill.legs) for fill in o.executions) == legs for o in row.orders.values()),
    )


def cell(key, row):
    return COLUMNS[PLACE[key]].deal(row)


def test_preview_shows_the_definitions_ahead_of_the_cross(rig):
    deal = rig.desk.check(make_ticket(**COVERED_SPREAD)).deal
    names = [message.name for message in rig.desk.preview(deal) if "Party" not in message.name]
    assert names == ["SecurityDefinitionRequest560"] * 2 + ["RequestForCross566"]


def test_a_covered_spread_goes_by_its_name_and_its_leg_fills_by_theirs(rig, tmp_path):
    row = with_legs(rig, 3, **COVERED_SPREAD)
    symbol, name = row.deal.instrument.symbol, row_json(row)["description"]
    assert name.startswith("Corn Dec27 400/425 call spread vs ")
    assert (row_json(row)["instrument"], cell("words", row), cell("symbol", row)) == (symbol, name, symbol)
    assert cell("deal", row) == "CZ7 400/425 cs vs 450'0 20d"
    assert wanted("all", "400/425 call spread", "", rig.desk.row)(row)
    assert not wanted("all", "fly", "", rig.desk.row)(row)
    assert [line.split("\t")[-1] for line in table([row]).splitlines()] == ["Description", name, name]
    told = recap(row, "buy")
    assert told.startswith(f"You bought 60 {name} ({symbol}) at 15'0\n  Leg: bought 60 OZCZ7 C0400 at ")
    assert "  Leg: sold 12 ZCZ7 at 450'0\n" in told and "Globex units" not in told
    assert one_line_recap(order_of(row, "sell")) == (
        "You sold 60 CZ7 400/425 cs vs 450'0 20d at 15'0 for BETA02 (hedge: bought 12 ZCZ7 at 450'0). "
        "Final: filled in full."
    )

    out = tmp_path / "trades.csv"
    export_trades(
        rig.workspace.journal_path, lambda _: None, out, Period(), CALENDAR, Selection(account="ALPHA01")
    )
    lines = list(csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines()))
    assert [(line["instrument"], line["description"]) for line in lines] == [
        (symbol, name),
        ("OZCZ7 C0400", "Corn Dec27 400 call"),
        ("OZCZ7 C0425", "Corn Dec27 425 call"),
        ("ZCZ7", "Corn Dec27 future"),
    ]
    assert all(line["price"] for line in lines)


def test_a_turned_deal_is_recapped_repeated_and_balanced_as_it_was_agreed(rig):
    row = with_legs(rig, 2, **BACKSPREAD)
    assert (row.deal.sell.account, row_json(row)["price"]) == ("ALPHA01", "1.5")
    agreed = "Corn Dec27 -1 450 call / +2 500 call at -1'4"
    assert recap(row, "sell").startswith(f"You bought 30 {agreed}\n  Leg: sold 30 OZCZ7 C0450 at ")
    assert f"its records say: sold {row.deal.instrument.symbol} at 1'4\n" in recap(row, "sell")
    assert recap(row, "buy").startswith(f"You sold 30 {agreed}\n")
    assert one_line_recap(order_of(row, "sell")).startswith(
        "You bought 30 x (-1 CZ7 450 call / +2 500 call) at -1'4 for ALPHA01."
    )
    assert cell("deal", row).endswith(", turned") and f"ALPHA01 buys {agreed}" in cell("outcome", row)

    again = ticket_from(row.deal)
    assert (again.instrument, again.price, again.buy.account) == (BACKSPREAD["instrument"], "-1'4", "ALPHA01")

    short = replace(row.sell, state="eliminated", executions=Executions(filled=10))
    balance = balance_ticket(row := replace(row, sell=short), Parent.alone(row))
    assert (balance.buy.account, balance.sell, balance.price) == ("ALPHA01", None, "-1'4")
    assert [problem.code for problem in rig.desk.check(balance).blocks] == ["past-the-order"]  # It did fill.
    balance = balance.model_copy(update={"parent_id": ""})
    deal = rig.desk.row(rig.desk.submit(balance, "balance").result(PATIENCE)).deal
    assert (deal.instrument.symbol, deal.price) == (row.deal.instrument.symbol, row.deal.price)
    assert (deal.sell.account, deal.buy, deal.quantity) == ("ALPHA01", None, 20)


def test_a_deal_whose_legs_were_stored_with_no_definitions_is_repeated_by_its_legs(rig):
    legs = "+1 OZCZ7 C0450 / -ZCZ7 @ 450'0 delta 0.5"
    deal = rig.desk.check(make_ticket(instrument=legs)).deal
    bare = tuple(leg.model_copy(update={"definition": None}) for leg in deal.instrument.legs)
    old = deal.instrument.model_copy(update={"symbol": "UD:CY: CFO 1", "source": "defined", "legs": bare})
    assert ticket_from(deal.model_copy(update={"instrument": old})).instrument == legs
