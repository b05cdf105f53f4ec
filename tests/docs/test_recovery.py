"""The steps of "Backup and recovery", and a leaver's removal, typed as printed, on loopback."""

import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from crossticket.files.config.places import profile_folder
from crossticket.files.config.profiles import load_profile, save_profile
from crossticket.model.profile import Central
from crossticket_resources import resource
from tests.docs.test_commands import run, ticket
from tests.support.deals import SECRET
from tests.support.desks import venue
from tests.support.manual import section
from tests.support.postgres import Postgres, programs
from tests.support.profiles import memory_keyring


class Firm:
    """One workstation, whose profile is in New Release and so starts with no instruments or accounts."""

    def __init__(self, request, held):
        self.request, self.held, self.capsys = request, held, request.getfixturevalue("capsys")
        self.lots, self.server = [], None

    def open(self, transport="ilink3", shared=False):
        self.simulator, profile = self.held.enter_context(
            venue(transport, name="desk", environment="new-release")
        )
        shutil.copy(resource("demo/instruments.dat"), "secdef.dat.gz")
        accounts = ("accounts", "import", str(resource("demo/accounts.csv")), "--profile")
        if shared:
            self.server = self.held.enter_context(Postgres("fsync=off"))
            self.server.execute(f"CREATE DATABASE desk TEMPLATE {self.server.new_database('new-release')}")
            self.server.execute("CREATE ROLE anna LOGIN IN ROLE crossticket_workstation")
            self.server.execute("CREATE ROLE deskadmin LOGIN SUPERUSER")
            admin = {"name": "admin", "central": Central(url=self.server.url("desk", "deskadmin"))}
            save_profile(profile.model_copy(update=admin))
            self.does(*accounts, "admin")
            profile = profile.model_copy(update={"central": Central(url=self.server.url("desk", "anna"))})
        save_profile(profile)
        shutil.copy(profile_folder("desk") / "profile.toml", "desk.toml")
        self.does(*(("central", "sync", "--profile") if shared else accounts), "desk")
        self.does("instruments", "import", "secdef.dat.gz", "--profile", "desk")

    def does(self, *words):
        code = run(*words, typed=SECRET)
        said = "".join(self.capsys.readouterr())
        assert code == 0, (words, said)
        return said

    def follows(self, heading, page="recovery.md", only=""):
        lines = re.findall(rf"^ {{4,}}(\w.*{only}.*)", section(page, heading), re.M)
        assert lines
        for line in lines:
            if line.startswith("crossticket "):
                self.said = self.does(*shlex.split(line.replace("NUMBER", "1"))[1:])
            else:
                self.on_the_server(line.removeprefix("runuser -u postgres -- "))

    def on_the_server(self, line):
        """The test's superuser stands in for Debian's."""
        place = {"PGHOST": "127.0.0.1", "PGPORT": str(self.server.port), "PATH": str(programs())}
        login = {"PGUSER": "owner", "PGDATABASE": "postgres"}
        subprocess.run(line.replace("localhost", "127.0.0.1"), shell=True, check=True, env=place | login)

    def sends(self):
        """Each cross has its own size, so none is a repeat."""
        lots = 10 + len(self.lots)
        Path("cross.toml").write_text(
            ticket().replace("500", str(lots)).replace("keep", "eliminate"), encoding="utf-8"
        )
        code = run("send", "cross.toml", "--profile", "desk")
        self.said = "".join(self.capsys.readouterr())
        self.lots += [lots] * (code == 0)
        return code == 0

    def trades_on(self):
        assert self.sends(), self.said
        assert sorted(one.filled for one in self.simulator.record()) == sorted(self.lots * 2)

    def trades_again(self):
        """Gives whether the last step had a block to lift."""
        if (profile := load_profile("desk")).transport != "ilink3":
            with self.simulator.front() as front:
                for login in front.logins.values():
                    login.renumber(1, 1)
            save_profile(profile.model_copy(update={"options": profile.options | {"reset_once": "1"}}))
        self.follows("Trading again")
        was_blocked = "orders can be sent again" in self.said
        self.trades_on()
        return was_blocked


@pytest.fixture
def firm(request, tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    with ExitStack() as held:
        held.enter_context(memory_keyring())
        yield Firm(request, held)


@pytest.mark.parametrize("transport", ["ilink3", "fix44"])
def test_a_backup_that_lacks_a_deal_is_restored_and_a_cross_is_sent(firm, transport):
    firm.open(transport)
    firm.trades_on()
    firm.follows("Backups")
    firm.trades_on()

    profile_folder("desk").rename("aside")
    shutil.copytree(max(Path("backups").iterdir()), profile_folder("desk"))
    firm.follows("Restoring a backup")
    assert firm.trades_again() == (transport == "ilink3")  # A FIX session that was reset cannot tell.
    firm.does("audit", "verify", "--profile", "desk")


def test_a_journal_with_no_backup_is_given_up_and_a_cross_is_sent(firm):
    firm.open()
    firm.trades_on()
    for file in profile_folder("desk").glob("journal.sqlite*"):
        file.unlink()
    assert not firm.sends() and "journal" in firm.said
    assert firm.trades_again()


def test_a_shared_desk_loses_a_workstation_then_its_server_then_a_broker(firm, postgres, monkeypatch):
    firm.open(shared=True)
    firm.trades_on()
    firm.does("central", "sync", "--profile", "desk")
    firm.follows("Back up the server", "central.md")
    admin = load_profile("admin")

    monkeypatch.setenv("CROSSTICKET_HOME", str(Path("new-machine").absolute()))
    firm.follows("A lost workstation")
    firm.trades_again()

    firm.follows("A restored server")
    save_profile(admin)
    assert firm.does("blotter", "--central", "--profile", "admin").count("ALPHA01") == 2
    firm.trades_on()
    firm.does("audit", "verify", "--profile", "desk")

    firm.follows("When someone leaves", "central.md", only="(?:sync|NOLOGIN)")
    firm.server.execute("UPDATE crossticket.workstations SET seen_at = now() - interval '2 min'", "desk")
    firm.follows("When someone leaves", "central.md", only="--profile admin")
    assert "retired" in firm.does("central", "workstations", "--profile", "admin")
    assert not firm.sends() and "anna" in firm.said
