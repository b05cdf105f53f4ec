"""One account book and one rules file for the desk."""

import json
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from crossticket.central.account_changes import edit_book, import_to_book
from crossticket.central.accounts import DeskBook
from crossticket.central.rules import publish
from crossticket.central.sync import sync_once
from crossticket.desk.desk import Desk
from crossticket.files.config.places import machine_folder
from crossticket.model.accounts import Account
from crossticket.model.problems import Refusal
from crossticket.model.profile import Central
from crossticket.workspace.workspace import Workspace
from crossticket_ui.accounts.dialog import AccountsDialog
from crossticket_ui.accounts.form import AccountForm
from crossticket_ui.cli.main import main
from tests.support.desks import make_ticket
from tests.support.dialogs import click, retype, until
from tests.support.profiles import write

BOOK = "account,name,owner,cti,origin\nALPHA01,Oak,OAK,4,customer\nBETA02,Elm,ELM,4,customer\n"
HOSTILE = "'); DROP TABLE crossticket.account_changes; -- %s \\N <b>é"


@pytest.fixture
def boss(desk):
    return desk.workstation("BOSS", role="compliance")


@pytest.fixture
def load(boss, tmp_path):
    return lambda text=BOOK, **how: import_to_book(boss.workspace, write(tmp_path / "list.csv", text), **how)


@pytest.fixture
def rules(boss, tmp_path):
    return lambda text: publish(boss.profile, write(tmp_path / "firm.toml", f"version = 1\n{text}\n"))


@pytest.fixture
def run(capsys):
    def run(who, *arguments):
        with pytest.raises(SystemExit) as ended:
            main([*map(str, arguments), "--profile", str(who.profile_file)])
        return ended.value.code, *capsys.readouterr()

    return run


def names(workspace):
    return {account.account: account.name for account in workspace.accounts.all()}


def noted(workspace, kind):
    return [record.event for record in workspace.journal.records() if record.kind == kind]


def test_an_import_reaches_a_colleague_with_its_history(run, anna, boss, tmp_path):
    assert run(boss, "accounts", "import", write(tmp_path / "a.csv", BOOK))[0] == 0
    hostile = write(tmp_path / "it's %s.csv", f"account,name\nBETA02,{HOSTILE}\n")
    assert run(boss, "accounts", "import", hostile)[0] == 0
    anna.sync()
    assert names(anna.workspace) == {"ALPHA01": "Oak", "BETA02": HOSTILE}
    first, second = json.loads(run(anna, "accounts", "history", "beta02", "--json")[1])
    assert (first["before"], second["before"]["name"], second["after"]["owner"]) == (None, "Elm", "ELM")
    assert (second["operator"], second["source"]) == ("BOSS", hostile.name)
    assert f"//{second['login']}@" in boss.url
    assert f"BETA02: name was Elm, now {HOSTILE}" in run(anna, "accounts", "history")[1]
    assert json.loads(run(anna, "accounts", "history", HOSTILE, "--json")[1]) == []
    taken = [event for event in noted(anna.workspace, "AccountChanged") if event.after]
    assert [(event.account, event.operator) for event in taken] == [("ALPHA01", "BOSS"), ("BETA02", "BOSS")]
    assert not list(anna.workspace.folder.glob("own-accounts*"))


def test_a_broker_is_refused_and_nothing_changes(run, desk, anna, tmp_path):
    before = names(anna.workspace)
    for command, text in ((("accounts", "import"), BOOK), (("rules", "publish"), "version = 1")):
        code, _, said = run(anna, *command, write(tmp_path / "file", text))
        assert (code, "may only read" in said) == (2, True)
    anna.sync()
    assert names(anna.workspace) == before != {}
    assert desk.query("SELECT count(*) FROM crossticket.account_changes") == [(0,)]


@pytest.mark.parametrize(("table", "column"), [("account_changes", "key"), ("rules_files", "content")])
def test_the_history_cannot_be_forged_or_rewritten(desk, anna, boss, load, rules, table, column):
    load(), rules("")
    table = f"crossticket.{table}"
    add = f"INSERT INTO {table} (number, operator, source, {column}%s) VALUES (9, '', '', ''%s)"
    never = [f"UPDATE {table} SET operator = 'X'", f"DELETE FROM {table}", f"TRUNCATE {table}"]
    forged = [add % (", login", ", 'other'"), add % (", at", ", now()")]
    owner = desk.server.url(desk.database)
    for url, statements in ((anna.url, [add % ("", ""), *never]), (boss.url, never + forged), (owner, never)):
        with psycopg.connect(url, autocommit=True) as connection:
            for statement in statements:
                with pytest.raises(psycopg.errors.InsufficientPrivilege):
                    connection.execute(statement)


def test_own_accounts_are_kept_on_joining_and_can_be_imported(anna, boss, load):
    own = Account(account="00731", name="=1+1, Frères", max_quantity=5)
    with Workspace.open(anna.profile.model_copy(update={"central": None})) as alone:
        alone.change_accounts([own], source="test")
    anna.sync()
    assert anna.workspace.accounts.get("00731") == own
    load()
    anna.sync()
    assert names(anna.workspace) == {"ALPHA01": "Oak", "BETA02": "Elm"}
    (kept,) = anna.workspace.folder.glob("own-accounts*")
    assert import_to_book(boss.workspace, kept).added == ["00731"]
    anna.sync()
    back = anna.workspace.accounts.get("00731")
    assert (back.max_quantity, back.name.lstrip("'")) == (5, own.name)


def test_made_up_accounts_stay_off_the_server_and_do_not_return(desk, anna, boss, load):
    with pytest.raises(Refusal, match="no account book yet"):
        edit_book(
            boss.workspace, [boss.workspace.accounts.get("ALPHA01")], shown={}, operator=boss.profile.operator
        )
    load("account,max_quantity\nALPHA01,7\n")
    ((after,),) = desk.query("SELECT after FROM crossticket.account_changes")
    assert Account.from_text(after) == Account(account="ALPHA01", max_quantity=7)
    edit_book(boss.workspace, remove=["ALPHA01"], shown={}, operator=boss.profile.operator)
    anna.sync()
    with Workspace.open(anna.profile) as again:
        assert names(again) == {}


def test_the_copies_last_through_an_outage_and_a_restart(anna, load, rules, tmp_path):
    load(), rules("max_quantity = 7")
    anna.sync()
    gone = Central(url=anna.url.rpartition("/")[0] + "/gone")
    with Workspace.open(anna.profile.model_copy(update={"central": gone})) as again:
        assert sync_once(again).state == "refused"
        with pytest.raises(Refusal):
            import_to_book(again, write(tmp_path / "more.csv", "account\nNEW1\n"))
        assert (names(again), again.rules.firm.max_quantity) == ({"ALPHA01": "Oak", "BETA02": "Elm"}, 7)


def test_a_damaged_copy_is_fetched_again(desk, anna, load):
    load()
    anna.sync()
    load("account\nA1\nA2\nA3\n", replace=True)
    anna.sync()
    assert list(names(anna.workspace)) == ["A1", "A2", "A3"]
    anna.workspace.accounts.close()
    (anna.workspace.folder / "accounts.sqlite").write_bytes(b"x" * 5000)
    anna.sync()
    assert list(names(anna.workspace)) == ["A1", "A2", "A3"]


def test_of_two_edits_at_once_only_one_may_change_an_account(desk, boss, load):
    load()
    edits = [(DeskBook(boss.workspace), name) for name in ("ALPHA01", "ALPHA01", "ALPHA01", "N1", "N2", "N3")]

    def attempt(number):
        book, name = edits[number]
        try:
            book.edit([Account(account=name, name=str(number))], (), {}, operator="BOSS", source="test")
        except Refusal as refusal:
            return str(refusal)

    with ThreadPoolExecutor(6) as pool:
        said = list(pool.map(attempt, range(6)))
    assert said[3:] == [None] * 3
    assert sum("Someone else has just changed ALPHA01" in (one or "") for one in said) == 2
    boss.sync()
    winner = str(said.index(None))
    assert names(boss.workspace) == {"ALPHA01": winner, "BETA02": "Elm", "N1": "3", "N2": "4", "N3": "5"}
    assert desk.query("SELECT count(*), max(number) FROM crossticket.account_changes") == [(6, 6)]


def test_accounts_from_a_newer_version(desk, anna, load):
    load()
    anna.sync()
    desk.query("""INSERT INTO crossticket.account_changes (number, operator, source, key, after) VALUES
        (3, '', '', 'alpha01', '{"account": "ALPHA01", "name": "New", "colour": "red"}'),
        (4, '', '', 'beta02', '{"account": "BETA02", "name": "New", "cti": "9"}')""")
    assert "newer crossticket wrote ALPHA01, BETA02" in sync_once(anna.workspace).reason
    assert names(anna.workspace) == {"ALPHA01": "New", "BETA02": "Elm"}
    with pytest.raises(Refusal, match="would lose part"):
        load()


@pytest.mark.parametrize("what", ["account", "rules"])
def test_a_change_between_confirmation_and_send_asks_again(anna, load, rules, what):
    load()
    anna.sync()
    ticket = make_ticket()
    confirmed = anna.rig.desk.check(ticket)
    assert confirmed.deal
    load("account,give_up_firm\nBETA02,999\n") if what == "account" else rules("max_quantity = 900")
    anna.sync()
    with pytest.raises(Refusal) as refused:
        anna.rig.submit(ticket, confirmed=confirmed)
    assert refused.value.problems[0].code == "changed-since-confirmed"
    assert not anna.rig.desk.rows()
    assert anna.rig.submit(ticket, confirmed=anna.rig.desk.check(ticket))


def test_rules_are_checked_published_and_shown(run, anna, boss, tmp_path):
    file, text = tmp_path / "firm.toml", f"version = 1\nmax_quantity = 7 # {HOSTILE}\n"
    code, _, said = run(boss, "rules", "publish", write(file, "version = 1\nmax_quantty = 7\n"))
    assert (code, "Did you mean max_quantity" in said) == (2, True)
    file.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert "number 1" in run(boss, "rules", "publish", file)[1]
    assert "the same" in run(boss, "rules", "publish", file)[1]
    assert run(anna, "rules", "show")[1].endswith("desk-rules.toml\n" + text)
    (only,) = json.loads(run(anna, "rules", "history", "--json")[1])
    assert (only["operator"], only["source"], only["content"]) == ("BOSS", "firm.toml", text)
    assert only["login"] in run(anna, "rules", "history")[1]
    anna.sync()
    assert [event.content for event in noted(anna.workspace, "RulesTaken")] == [text]


def test_a_user_cannot_loosen_the_rules(desk, rules, load, tmp_path):
    own = write(tmp_path / "own.toml", "version = 1\nmax_quantity = 1000\n")
    ben = desk.workstation("BEN", rules_file=str(own))
    ben.sync()
    assert ben.workspace.rules.firm.max_quantity == 1000
    rules("max_quantity = 7\nlock_accounts = true")
    for _ in range(2):
        ben.sync()
        assert ben.workspace.rules.firm.max_quantity == 7
        write(ben.workspace.folder / "desk-rules.toml", "version = 1\n")
    assert load().added
    machine_folder().mkdir(exist_ok=True)
    write(machine_folder() / "rules.toml", "version = 1\nmax_quantity = 5\nlock_accounts = true\n")
    assert "only a machine-wide profile" in sync_once(ben.workspace).reason
    assert (ben.workspace.rules.firm.max_quantity, names(ben.workspace)["BETA02"] == "Elm") == (5, False)
    (machine_folder() / "profiles").mkdir()
    write(machine_folder() / "profiles" / "ben.toml", ben.profile_file.read_text())
    ben.sync()
    assert names(ben.workspace)["BETA02"] == "Elm"


def test_rules_from_a_newer_version_block_until_they_are_replaced(desk, anna, rules):
    desk.query("INSERT INTO crossticket.rules_files VALUES (1, now(), '', '', '', 'version = 2')")
    anna.sync()
    with Workspace.open(anna.profile) as again:
        assert "Upgrade crossticket" in again.check(make_ticket()).blocks[0].message
        rules("")
        sync_once(again)
        assert again.check(make_ticket()).deal


def test_the_dialog_edits_and_follows_the_desks_book(qtbot, anna, boss, load):
    load()
    anna.sync()
    theirs, ours = (AccountsDialog(Desk(one.workspace)) for one in (anna, boss))
    for dialog in (theirs, ours):
        qtbot.addWidget(dialog)
        dialog.show()
    assert not theirs.add.isEnabled()
    click(ours.edit)
    form = ours.findChild(AccountForm)
    retype(form.inputs["name"], "Ash")
    load("account,max_quantity\nALPHA01,7\n")
    click(form.save)
    until(qtbot, form.save.isEnabled)
    assert names(boss.workspace)["ALPHA01"] == "Oak"
    form.reject()
    click(ours.edit)
    form = next(one for one in ours.findChildren(AccountForm) if one.isVisible())
    retype(form.inputs["name"], "Ash")
    with qtbot.waitSignal(form.saved, timeout=20_000):
        click(form.save)
    anna.sync()
    until(qtbot, lambda: theirs.table.topLevelItem(0).text(1) == "Ash")
    assert anna.workspace.accounts.get("ALPHA01").max_quantity == 7
