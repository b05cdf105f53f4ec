"""All that this version can show of the data folder, as JSON. Wording is left out, since it may change."""

import csv
import json
import os
from datetime import date
from pathlib import Path
from unittest.mock import patch

import psycopg
from click.testing import CliRunner
from pydantic_core import to_jsonable_python

from crossticket.central.copies import desk_copies_on
from crossticket.central.identity import Identity
from crossticket.central.link import central_of
from crossticket.central.server import accounts_and_rules, handovers, journals_out
from crossticket.central.workstations import list_workstations
from crossticket.desk.review.day import DayReview
from crossticket.files.config.desk_copy import HeardFromDesk
from crossticket.files.config.places import data_folder, profile_folder
from crossticket.files.config.profiles import DEMO, load_profile
from crossticket.files.config.rules import load_rules
from crossticket.files.config.saved_board import SavedBoard
from crossticket.files.config.templates import Templates
from crossticket.journal.closed_days import Closings
from crossticket.journal.handovers import read_unsettled
from crossticket.journal.journal import Journal
from crossticket.journal.pending_deals import read_pending
from crossticket.journal.reader import JournalReader
from crossticket.model.customers.allocations import holdings
from crossticket.model.customers.ledger import Parent
from crossticket.model.customers.recaps import gist
from crossticket.store.instruments.from_feed import Announced
from crossticket.store.instruments.store import InstrumentStore
from crossticket.workspace.colleagues import Colleagues
from crossticket.workspace.workspace import Workspace
from crossticket_ui.cli.main import crossticket
from tests.support.dates import CALENDAR

RELEASED = Path(__file__).with_name("released")
_WORDING = ("alerts", "text")


def shown(made, scratch):
    """`made` is when the folder was written: a strategy lives for a week at most."""
    folders = sorted((data_folder() / "profiles").iterdir())
    with patch(
        "psycopg.connect", side_effect=AssertionError("The server that a kept profile names is gone.")
    ):
        return {folder.name: _profile(folder, made, scratch) for folder in folders}


def shown_centrally(name, scratch):
    """What the central database of that profile holds."""
    trades = scratch / "trades.csv"
    _command(name, "audit", "verify", "--central")
    _command(name, "audit", "trades", "--central", "--out", trades)
    with (
        Workspace.open(name) as workspace,
        central_of(workspace.profile) as connection,
        trades.open(encoding="utf-8-sig") as report,
    ):
        days = workspace.journal.trade_dates()
        return {
            "workstations": [
                [each.name, str(each.identity), each.head_seq] for each in journals_out.enrolled(connection)
            ],
            "trades": list(csv.DictReader(report)),
            "accounts": [
                [each.operator, each.source, to_jsonable_python(each.after)]
                for each in accounts_and_rules.account_history(connection)
            ],
            "rules": [
                [each.login, each.operator, each.content]
                for each in accounts_and_rules.rules_history(connection)
            ],
            "offers": to_jsonable_python(handovers.unclaimed(connection)),
            "retired": [each.id for each in list_workstations(workspace.profile) if each.state == "retired"],
            "reserved": _reserved(connection),
            "copies": _copies(desk_copies_on(workspace, days[0], days[-1])[0]),
            "signed_off": _signed_off(workspace, days),
        }


def _command(name, *arguments):
    result = CliRunner().invoke(crossticket, ["--profile", name, *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result.stdout


def _profile(folder, made, scratch):
    def command(*arguments):
        return _command(folder.name, *arguments)

    def printed(*arguments):
        return json.loads(command(*arguments, "--json"), object_hook=_without_wording)

    demo = folder.name == DEMO  # Its accounts and instruments are the program's, and change with it.
    trail, trades, templates = scratch / "trail.txt", scratch / "trades.csv", Templates(folder)
    command("audit", "export", "--local", "--out", trail)
    command("audit", "trades", "--local", "--out", trades)
    with Journal(folder / "journal.sqlite") as journal:
        days, pending, unsettled = journal.trade_dates(), read_pending(journal), read_unsettled(journal)
    with Closings(folder / "journal.sqlite") as closings:
        closed = [
            [str(day), each.operator, each.head, len(each.unfinished)]
            for day in days
            for _, each in closings.of(day)
        ]
    profile = load_profile(folder.name)
    with patch("psycopg.connect", side_effect=psycopg.OperationalError("It is gone.")):
        verified = printed("audit", "verify", "--local")  # Of these commands, only this one asks the server.
    with (
        InstrumentStore(folder, clock=lambda: made) as store,
        trades.open(encoding="utf-8-sig") as report,
        Workspace.open(profile) as workspace,
    ):
        return {
            "profile": _settings(profile, folder),
            "verify": verified,
            "blotter": {str(day): printed("blotter", "--date", day) for day in days},
            "trail_lines": len(trail.read_bytes().splitlines()),
            "trades": list(csv.DictReader(report)),
            "accounts": None if demo else printed("accounts", "list"),
            "instruments": None if demo else [_values(each) for each in store.find("UD:")],
            "templates": {name: _values(templates.load(name)) for name in templates.names()},
            "draft": _values(templates.load_draft()),
            "customers": _customers(JournalReader(folder / "journal.sqlite"), days),
            "pending": to_jsonable_python(pending),
            "unsettled": to_jsonable_python(unsettled),
            "closed": closed,
            "announced": None if demo else _announced(folder, store),
            "central": profile.central and _central_copies(profile, folder),
            "board": SavedBoard(folder).load(),
            "schedule": [str(day) for day in workspace.stored_schedule.current().usual_dates],
            "copies": _copies(workspace.copies.after(0)),
            "signed_off": None if profile.central else _signed_off(workspace, days),
        }


def _settings(profile, folder):
    values = _values(profile)
    if feed := values.get("market_data"):
        feed["config_file"] = os.path.relpath(feed["config_file"], folder)
    return values


def _customers(journal, days):
    """For each row: what its order has left, who holds its fills, who was told, and what Drop Copy said."""
    return {
        row.id: {
            "left": {each.account.upper(): each.left for each in Parent.of(row, journal.row).customers},
            "held": [
                [way, each.side.account, each.filled] for way in row.orders for each in holdings(row, way)
            ],
            "recapped": [
                each.account
                for each in Parent.of(row, journal.row).customers
                if (each.account, gist(each)) in {(told.account, told.gist) for told in row.recaps}
            ],
            "matched": bool(row.matched),
            "breaks": [[each.way, each.kind, list(each.fields)] for each in row.breaks],
            "adopted": [way for way, order in row.orders.items() if order.adopted],
        }
        for day in days
        for row in journal.rows(day)
    }


def _copies(copies):
    reports = (each.report for each in copies)
    return [
        [each.kind, each.cl_ord_id, each.account, each.last_quantity, str(each.last_price)]
        for each in reports
    ]


def _signed_off(workspace, days):
    """An item opens again if its key or its gist is worked out differently."""
    return [
        [line.item.key, line.is_open, each.event.operator, each.event.note]
        for day in days
        for line in DayReview(workspace, day).read().lines
        for each in line.sign_offs
    ]


def _reserved(connection):
    """Straight from the table, since a reservation stands for only five days."""
    found = connection.execute(
        "SELECT workstation, deals FROM crossticket.reservations WHERE until_seq IS NULL"
    )
    return [[station, json.loads(body)["deal"]["quantity"]] for station, deals in found for body in deals]


def _announced(folder, store):
    announced = Announced(folder)
    announced.open()
    claims = [announced.claim(each.security_id) for each in store.find("UD:")]
    announced.close()
    return [_values(claim.instrument) for claim in claims if claim]


def _central_copies(profile, folder):
    identity, colleagues = (
        Identity(folder),
        Colleagues(folder / "journal.sqlite", lambda: CALENDAR, shared=True),
    )
    colleagues.load()
    return {
        "identity": [str(identity.read()), identity.copied()],
        "operators": [
            each.id for each in load_rules(HeardFromDesk(profile_folder(profile.name)).rules).operators
        ],
        "colleagues": [
            [each.workstation_name, each.operator, _values(each.row.deal)]
            for each in colleagues.rows(date.min)
        ],
    }


def _values(model):
    return model and model.model_dump(mode="json", exclude_defaults=True)


def _without_wording(values):
    return {key: bool(value) if key in _WORDING else value for key, value in values.items()}
