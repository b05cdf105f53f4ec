"""All that this version can show of the data folder, as JSON. Wording is left out, since it may change."""

import csv
import json
from pathlib import Path

from click.testing import CliRunner

from crossticket.files.config.places import data_folder
from crossticket.files.config.profiles import DEMO, load_profile
from crossticket.files.config.templates import Templates
from crossticket.store.instruments import InstrumentStore
from crossticket.store.journal import Journal
from crossticket_ui.cli.main import crossticket

RELEASED = Path(__file__).with_name("released")
_WORDING = ("alerts", "text")


def shown(made, scratch):
    """`made` is when the folder was written: a strategy lives for a week at most."""
    folders = sorted((data_folder() / "profiles").iterdir())
    return {folder.name: _profile(folder, made, scratch) for folder in folders}


def _profile(folder, made, scratch):
    def command(*arguments):
        result = CliRunner().invoke(crossticket, ["--profile", folder.name, *map(str, arguments)])
        assert result.exit_code == 0, result.output
        return result.stdout

    def printed(*arguments):
        return json.loads(command(*arguments, "--json"), object_hook=_without_wording)

    demo = folder.name == DEMO  # Its accounts and instruments are the program's, and change with it.
    trail, trades, templates = scratch / "trail.txt", scratch / "trades.csv", Templates(folder)
    command("audit", "export", "--out", trail)
    command("audit", "trades", "--out", trades)
    with Journal(folder / "journal.sqlite") as journal:
        days = journal.trade_dates()
    with InstrumentStore(folder, clock=lambda: made) as store, trades.open(encoding="utf-8-sig") as report:
        return {
            "profile": _values(load_profile(folder.name)),
            "verify": printed("audit", "verify"),
            "blotter": {str(day): printed("blotter", "--date", day) for day in days},
            "trail_lines": len(trail.read_bytes().splitlines()),
            "trades": list(csv.DictReader(report)),
            "accounts": None if demo else printed("accounts", "list"),
            "instruments": None if demo else [_values(each) for each in store.find("UD:")],
            "templates": {name: _values(templates.load(name)) for name in templates.names()},
            "draft": _values(templates.load_draft()),
        }


def _values(model):
    return model.model_dump(mode="json", exclude_defaults=True)


def _without_wording(values):
    return {key: bool(value) if key in _WORDING else value for key, value in values.items()}
