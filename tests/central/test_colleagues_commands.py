"""`send`, `check` and `blotter --central` on a desk of several workstations."""

import json
import subprocess
import sys

import pytest
import tomli_w

from crossticket.central import reserving
from crossticket.files.config.places import profile_folder
from crossticket_ui.cli.main import main
from tests.central.test_colleagues import SENT, record, submitted, today
from tests.central.test_reservations import reserve, reserves
from tests.support.central import hear_that_nothing_is_published
from tests.support.desks import PATIENCE, make_ticket
from tests.support.profiles import write
from tests.ui.cli.test_trading import TICKET


@pytest.fixture
def ticket(tmp_path):
    return str(write(tmp_path / "ticket.toml", tomli_w.dumps(TICKET)))


@pytest.fixture
def run(capsys):
    def run(who, *arguments):
        with pytest.raises(SystemExit) as ended:
            main([*arguments, "--profile", str(who.profile_file)])
        return ended.value.code or 0, *capsys.readouterr()

    return run


def test_send_warns_of_a_colleagues_deal_and_the_desk_blotter_lists_both(desk, run, ticket):
    anna, ben, boss = map(desk.workstation, ("ANNA", "BEN", "BOSS"))
    boss.url = desk.url("compliance")
    code, first, errors = run(ben, "send", ticket, "--json")
    assert (code, errors) == (0, "")
    code, _, errors = run(anna, "send", ticket)
    assert (code, "by BEN at" in errors) == (0, True)
    for date in ([], ["--date", str(today())]):
        rows = json.loads(run(boss, "blotter", "--central", "--json", *date)[1])
        assert [row["operator"] for row in rows] == ["BEN", "ANNA"]
        assert rows[0].items() >= json.loads(first).items()
    assert f"by ANNA at {rows[1]['workstation']}" in run(boss, "blotter", "--central")[1]
    assert run(boss, "blotter", "--central", "--json", "--date", "2020-01-02")[1].strip() == "[]"


def test_a_colleagues_unknown_deal_stops_send_unless_the_broker_insists(desk, run, ticket):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    record(ben, submitted(ben), SENT)
    ben.sync()
    code, _, errors = run(anna, "send", ticket)
    assert (code, "An identical cross (1 by BEN at" in errors) == (2, True)
    assert run(anna, "send", ticket, "--again")[0] == 0


def test_check_uses_the_copy_and_never_loads_what_connects(desk, run, ticket):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    record(ben, submitted(ben), SENT)
    ben.sync()
    code, out, errors = run(anna, "check", ticket)
    assert (code, "no sound copy" in out + errors) == (2, True)
    hear_that_nothing_is_published(profile_folder("anna"))
    code, out, _ = run(anna, "check", ticket)
    assert (code, "latest deals were not checked" in out) == (0, True)
    run(anna, "central", "sync")
    command = [sys.executable, "-X", "importtime", "-m", "crossticket_ui", "check", ticket, "--json"]
    done = subprocess.run(
        [*command, "--profile", anna.profile_file], capture_output=True, text=True, check=False
    )
    assert "identical" in [problem["code"] for problem in json.loads(done.stdout)["problems"]]
    assert "crossticket.model" in done.stderr and "central.server.connection" not in done.stderr


def test_the_desk_blotter_exits_4_without_the_server(desk, run):
    anna = desk.workstation("ANNA")
    desk.server.crash()
    try:
        code, _, errors = run(anna, "blotter", "--central")
    finally:
        desk.server.start()
    assert (code, "cannot be reached" in errors) == (4, True)


def test_send_is_stopped_by_a_colleagues_open_confirmation(desk, run, ticket, monkeypatch):
    monkeypatch.setattr(reserving, "PATIENCE", PATIENCE)
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    reserves(ben)
    reserve(ben, make_ticket())
    code, _, errors = run(anna, "send", ticket)
    assert (code, "reserved by BEN" in errors) == (2, True), errors
