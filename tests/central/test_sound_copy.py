"""Nothing is sent without a sound copy of the desk's rules and accounts, or past the central record."""

# ruff: noqa: F811

import json
import socket
import sqlite3
from contextlib import closing

import pytest
import tomli_w

from crossticket.central.sync import sync_once
from crossticket.files.config.places import machine_folder
from crossticket.model.problems import Refusal
from crossticket.model.profile import Central
from crossticket.workspace.workspace import Workspace
from tests.central.test_accounts_and_rules import boss, load, rules, run  # noqa: F401 (fixtures)
from tests.central.test_colleagues import problems, share, silence
from tests.central.test_colleagues_commands import TICKET
from tests.support.desks import PATIENCE, make_order, make_ticket
from tests.support.profiles import write


def blocks(workspace):
    return {each.code: each.message for each in workspace.check(make_ticket()).blocks}


def elsewhere(who, url):
    return Workspace.open(who.profile.model_copy(update={"central": Central(url=url)}))


def in_an_outage(desk, who):
    with elsewhere(who, who.url.replace(f":{desk.server.port}/", f":{unused_port()}/")) as again:
        assert sync_once(again).state == "unreachable"
        return blocks(again)


def unused_port():
    with socket.create_server(("127.0.0.1", 0)) as held:
        return held.getsockname()[1]


def test_send_fetches_the_rules_first_and_a_mistyped_login_sends_nothing(desk, rules, run, tmp_path):
    rules("max_quantity = 50")
    ticket = write(tmp_path / "ticket.toml", tomli_w.dumps(TICKET | {"quantity": "2900"}))
    typo = desk.workstation("TYPO", url=desk.server.url(desk.database, "nobody"), joined=False)
    code, _, said = run(typo, "send", ticket)
    assert code == 2 and "no sound copy of the desk's rules and accounts" in said and "nobody" in said
    code, _, said = run(desk.workstation("NEW", joined=False), "send", ticket)
    assert code == 2 and "50" in said and "sound copy" not in said


def test_nothing_published_is_a_sound_copy_once_the_server_has_said_so(desk):
    new = desk.workstation("NEW", joined=False)
    assert set(in_an_outage(desk, new)) == {"no-desk-rules"}
    new.sync()
    assert in_an_outage(desk, new) == {}


def edit_account(path):
    with closing(sqlite3.connect(path)) as book, book:
        book.execute("UPDATE accounts SET columns = replace(columns, 'Oak', 'Ash')")


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("desk-rules.toml", lambda path: path.unlink()),
        ("desk-rules.toml", lambda path: path.write_text("version = 1\n")),
        ("desk-rules.toml", lambda path: path.write_text(path.read_text()[:-8])),
        ("desk-rules.seal", lambda path: path.write_text("[")),
        ("desk-accounts.seal", lambda path: path.unlink()),
        ("accounts.sqlite", lambda path: path.unlink()),
        ("accounts.sqlite", edit_account),
    ],
)
def test_a_harmed_copy_blocks_until_it_is_fetched_again(desk, anna, load, rules, name, harm):
    load(), rules("max_quantity = 50")
    anna.sync()
    assert set(blocks(anna.workspace)) == {"over-quantity-limit"}
    harm(anna.workspace.folder / name)
    assert "no-desk-rules" in blocks(anna.workspace)
    assert "no-desk-rules" in in_an_outage(desk, anna)
    anna.sync()
    assert set(blocks(anna.workspace)) == {"over-quantity-limit"}
    assert anna.workspace.accounts.get("ALPHA01").name == "Oak"


def test_a_cancel_always_works(anna, rules):
    rules("")
    anna.sync()
    row = anna.rig.until(anna.rig.submit(make_order()), lambda row: row.orders["buy"].state == "working")
    anna.workspace.heard.rules.unlink()
    anna.workspace.heard.note_refusal("No.")
    with pytest.raises(Refusal) as refused:
        anna.rig.submit(make_ticket())
    assert [each.code for each in refused.value.problems] == ["no-desk-rules", "not-recorded"]
    anna.rig.desk.cancel(row.id).result(PATIENCE)
    anna.rig.until(row.id, lambda row: not row.is_open)


def test_the_limits_of_the_machine_and_of_the_desk_both_apply(anna, rules, run):
    rules('max_quantity = 50\nfirm_name = "Desk"')
    machine_folder().mkdir(exist_ok=True)
    write(machine_folder() / "rules.toml", 'version = 1\nmax_quantity = 5000\nfirm_name = "Machine"\n')
    anna.sync()
    assert (set(problems(anna)), anna.workspace.firm_name) == ({"over-quantity-limit"}, "Machine")
    shown = run(anna, "rules", "show")[1]
    assert "max_quantity = 50\n" in shown and "max_quantity = 5000\n" in shown


def test_a_login_that_cannot_append_cannot_trade_even_in_an_outage(desk, anna, boss):
    boss.sync()
    assert "crossticket_workstation" in blocks(boss.workspace)["not-recorded"]
    anna.sync()
    assert in_an_outage(desk, anna) == {}
    login = anna.url.split("//")[1].split("@")[0]
    for refuse, allow in (
        (f"REVOKE crossticket_workstation FROM {login}", f"GRANT crossticket_workstation TO {login}"),
        (f"ALTER ROLE {login} NOLOGIN", f"ALTER ROLE {login} LOGIN"),
    ):
        desk.query(refuse)
        assert sync_once(anna.workspace).state == "refused"
        assert set(in_an_outage(desk, anna)) == {"not-recorded"}
        desk.query(allow)
        anna.sync()
        assert blocks(anna.workspace) == {}


def test_in_production_the_second_live_workstation_on_a_login_cannot_trade(desk):
    desk.query("UPDATE crossticket.about SET environment = 'production'")
    url = desk.url()
    first, second = (desk.workstation(name, url=url, environment="production") for name in ("ANNA", "BEN"))
    first.sync()
    assert "(anna) is using this login" in sync_once(second.workspace).reason
    first.sync()
    assert ["not-recorded" in blocks(each.workspace) for each in (first, second)] == [False, True]
    silence(desk, first)
    second.sync(), sync_once(first.workspace)
    assert ["not-recorded" in blocks(each.workspace) for each in (first, second)] == [True, False]


def test_namesakes_are_told_apart_listed_and_retired(desk, anna, boss, run, tmp_path):
    ben, cleo = map(desk.workstation, ("BEN", "CLEO"))
    ben.cross()
    share(ben, cleo, anna)
    desk.query("UPDATE crossticket.workstations SET name = 'pc' WHERE id < 3")
    anna.sync()
    assert [each.name for each in anna.workspace.colleagues.workstations()][:2] == ["pc #1", "pc #2"]
    assert [row.workstation_name for row in anna.workspace.colleagues.rows(anna.workspace.today)] == ["pc #1"]
    for who, wanted, words in ((boss, "1", "last minute"), (boss, "pc", "number"), (anna, "1", "compliance")):
        code, _, said = run(who, "central", "retire", wanted)
        assert code == 2 and words in said
    silence(desk, ben)
    desk.query("UPDATE crossticket.workstations SET closed = false")
    assert "1 (pc)" in run(boss, "audit", "export", "--central", "--out", tmp_path / "a.csv")[2]
    records = desk.query("SELECT count(*) FROM crossticket.records")
    assert run(boss, "central", "retire", "PC #1")[0] == 0
    assert "(pc)" not in run(boss, "audit", "export", "--central", "--out", tmp_path / "b.csv")[2]
    assert desk.query("SELECT count(*) FROM crossticket.records") == records

    def states():
        return [each["state"] for each in json.loads(run(anna, "central", "workstations", "--json")[1])]

    anna.sync()
    assert states() == ["retired", "live", "live"]
    assert [each.id for each in anna.workspace.colleagues.workstations()] == [2, 3]
    assert len(anna.workspace.colleagues.rows(anna.workspace.today)) == 1
    ben.sync()
    assert states() == ["live"] * 3
