"""Runs every command in the manual, each in a data folder of its own.

A command with no profile runs on the demo. One that names another, or needs the central database, gets a
profile whose simulator and PostgreSQL are on loopback. A usage line runs without its [options], and with
them. Inline code that only names a command, without its arguments, is checked to exist.
"""

import gzip
import io
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import click
import pytest
from PySide6.QtWidgets import QApplication

from crossticket.files.config.profiles import load_profile, save_profile
from crossticket.files.config.secrets import store_secret
from crossticket.model.profile import Central
from crossticket.simulator import server
from crossticket.workspace.workspace import Workspace
from crossticket_resources import resource
from crossticket_ui.cli import simulate
from crossticket_ui.cli.main import COMMANDS, crossticket, main
from tests.support.deals import SECRET
from tests.support.desks import PATIENCE, venue
from tests.support.drop_copy import with_drop_copy
from tests.support.fixp import frame
from tests.support.hurry import Hurry
from tests.support.manual import ROOT, all_code, code_lines
from tests.support.postgres import programs
from tests.support.profiles import PROFILE, memory_keyring
from tests.support.schedules import write_schedule

NOT_RUN = {
    r"(sudo )?apt(-get)? |runuser |systemctl ": "It changes the machine, as root.",
    r"sha256sum |.*(setup|uninstall)\.exe": "It needs a built installer. packaging/check_*.py run those.",
    r"pip install ": "It installs packages.",
    r"python3? packaging/": "It installs packages, builds an installer or rewrites the checkout.",
    r"bash \.ci/run|mypy |ruff |(\w+=\S+ )?python3? -m pytest": "It is the test suite itself.",
    r"python3? -m tests\.": "It is a campaign, a benchmark or a release step, and takes minutes.",
    r"python3? docs/screenshots\.py": "It rewrites the checkout, and waits out real crosses.",
}
POSTGRES_CLIENT = r"psql |createuser |createdb "
ANY_OTHER_PROGRAM = r"(python3?|pip|uv|sudo|bash|sh|git|pytest|curl|pg_\w+) "
ONLY_LOOK_LIKE_COMMANDS = {"market data"}

VALUES = {
    "ACCOUNT": "ALPHA01",
    "DATE": "2026-03-10",
    "YYYY-MM-DD": "2026-03-10",
    "FILE|NAME": "desk",
    "FOLDER": "folder",
    "LINE": "OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02",
    "NAME": "ALPHA01",
    "SECONDS": "120",
    "SYMBOL": "OZCZ7 C0450",
    "TEXT": "corn dec 450 call",
    "N": "5",
    "PERCENT": "5",
    "NUMBER": "1",
    "WORKSTATION": "1",
}
NEEDS_CENTRAL = re.compile(r"central\b|^rules |^supervise|^accounts history")
NEEDS_DROP_COPY = ("profiles secret", "reconcile")


def command_of(words):
    """The click command that the first words name, and those words."""
    command, path = crossticket, []
    for word in words:
        if not isinstance(command, click.Group) or word.startswith("-"):
            break
        command = command.get_command(click.Context(command), word)
        assert command, f"There is no command {word!r} in {words}"
        path.append(word)
    return command, " ".join(path)


def forms(usage):
    yield re.sub(r" ?\[.*?\]", "", usage)
    exclusive = ("[--sync]", "[--central]")
    for left_out in exclusive if all(each in usage for each in exclusive) else ("",):
        yield " ".join(re.sub(r"[][]", "", usage.replace(left_out, "")).split())


def manuals_commands():
    """Each command's text, without `crossticket`, and whether a block gives it as one to type."""
    found = {}
    for code in code_lines():
        text = re.sub(r"\s+#.*", "", code.text)
        first = text.split()[0]
        if first == "crossticket" or (first in COMMANDS and text not in ONLY_LOOK_LIKE_COMMANDS):
            text = text.removeprefix("crossticket").strip()
            for form in forms(text):
                found[form] = found.get(form, False) or not code.is_inline
    return sorted(found.items())


def only_names(command, path, words):
    if isinstance(command, click.Group):
        return bool(path)
    rest = words[len(path.split()) :]
    try:
        command.make_context(path, list(rest), resilient_parsing=False)
    except click.MissingParameter:
        return all(word.startswith("-") for word in rest)
    except click.BadOptionUsage:  # An option is named without its value.
        return True
    except click.BadParameter:  # A placeholder, or a file that is not there yet.
        return False
    return path in ("market", "instruments import") and not rest


def run(*words, typed=""):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(sys, "stdin", io.StringIO(typed))
        main(list(words))
    return ended.value.code


def ticket():
    examples = (code.text for code in all_code() if code.kind == "toml")
    return next(text for text in examples if re.search("^instrument = ", text, re.M) and "consent" in text)


@pytest.fixture(scope="module")
def demo_home(tmp_path_factory):
    """The demo's instruments are imported once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CROSSTICKET_HOME", str(folder := tmp_path_factory.mktemp("manual")))
        patch.setenv("CROSSTICKET_MACHINE_HOME", str(folder / "machine"))
        with Workspace.open() as demo:
            assert demo.instruments.count()
    return folder


class Terminal:
    """Sets the scene that the manual describes around one command."""

    def __init__(self, request, held):
        self.fixture, self.held = request.getfixturevalue, held
        self.patch = self.fixture("monkeypatch")
        self.hurry = Hurry(self.patch)

    def prepare(self, path, words):
        central = bool(NEEDS_CENTRAL.search(" ".join(words)))
        if "--profile" not in words and (central or path in NEEDS_DROP_COPY):
            words += ["--profile", "desk"]
        if path == "reconcile":  # A loaded machine may log on late.
            words += ["--wait", str(PATIENCE)]
        self.write_input(path, words)
        on = []
        if "--profile" in words:
            on = words[words.index("--profile") :][:2]
        if on and on[1] != "demo":
            self.make_profile(on[1], path, central)
        else:
            for user in ("engine.thread", "market_feed"):
                self.patch.setattr(f"crossticket.desk.{user}.embedded_for", self.demo_simulator(path))
        if (
            path.split()[:1] in (["audit"], ["statement"], ["backup"], ["blotter"], ["reconcile"])
            or path == "central restore"
        ):
            Path("first.toml").write_text(ticket(), encoding="utf-8")
            assert run("send", "first.toml", *on) == 0
        if "--from-feed" in words:  # The demo's whole list takes the feed a quarter of a minute.
            assert run("instruments", "import", str(resource("demo/instruments.dat")), *on) == 0
        if path == "central restore":
            assert run("central", "sync", *on) == 0
            profile = load_profile(on[1])
            self.patch.setenv("CROSSTICKET_HOME", str(Path("new-machine").absolute()))
            save_profile(profile)
        if path == "central retire":
            assert run("central", "sync", *on) == 0
            database = load_profile(on[1]).central.url.rpartition("/")[2]
            gone = "UPDATE crossticket.workstations SET seen_at = now() - interval '1 day'"
            self.fixture("postgres").execute(gone, database)
        if path in ("", "supervise"):
            self.fixture("qapp")
            self.patch.setattr(QApplication, "exec", QApplication.processEvents)
        if path == "simulate":
            words += ["--port", "0"]
            self.patch.setattr(simulate, "_wait_for_ctrl_c", lambda: None)
        return on

    def demo_simulator(self, path):
        def start(profile, instruments):
            quick = {"clock": self.hurry.clock.now} if path == "certify" else {"pre_cross": 0.05}
            self.hurry.simulator = server.Simulator(instruments, transport=profile.transport, **quick)
            return self.hurry.simulator

        return start

    def make_profile(self, name, path, central):
        hurried = {"pre_cross": 5, "simulator_options": {"clock": self.hurry.clock.now}}
        self.hurry.simulator, profile = self.held.enter_context(
            venue(name=name, **hurried if path == "certify" else {})
        )
        if path in NEEDS_DROP_COPY:
            profile = with_drop_copy(self.hurry.simulator, profile)
        if central:
            postgres = self.fixture("postgres")
            database = postgres.new_database(None if path == "central init" else profile.environment)
            profile = profile.model_copy(update={"central": Central(url=postgres.url(database))})
        save_profile(profile)
        store_secret(profile, SECRET)

    def write_input(self, path, words):
        def shared(name):
            return lambda: (self.fixture("shared") / "data" / name).read_bytes()

        def shipped(name):
            return resource(name).read_bytes

        contents = {
            "check": lambda: ticket().encode(),
            "send": lambda: ticket().encode(),
            "accounts import": shipped("demo/accounts.csv"),
            "instruments import": lambda: gzip.compress(resource("demo/instruments.dat").read_bytes()),
            "profiles add": PROFILE.encode,
            "rules publish": lambda: b'version = 1\nname = "The desk"\nmax_quantity = 2000\n',
            "schema-check": shared("ilinkbinary-v9.xml"),
            "decode": lambda: frame(506, UUID=7),
        }
        by_option = {
            "--plan": shipped("certify-plan.toml"),
            "--replay": shared("mdp3-v6-ch340-from-empty.pcapng"),
        }
        first = len(path.split())
        for at, word in enumerate(words):
            if make := by_option.get(words[at - 1]) or (
                at == first and word[0] != "-" and contents.get(path)
            ):
                Path(word).write_bytes(make())
        if "TradingSessionList.dat" in words:
            write_schedule(Path("TradingSessionList.dat"))


@pytest.fixture
def terminal(request, demo_home, home, tmp_path, monkeypatch):
    shutil.copytree(demo_home, home)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.delenv("DISPLAY", raising=False)
    with ExitStack() as held:
        held.enter_context(memory_keyring())
        yield Terminal(request, held)


def filled_in(words, path):
    files = {"accounts import": "accounts.csv", "certify": "file.txt"}
    values = VALUES | {"FILE": files.get(path, "file.csv" if "--out" in words else "file.toml")}
    after = {("--channel", "N"): "343", ("--profile", "NAME"): "desk"}
    return [after.get((words[at - 1], word)) or values.get(word, word) for at, word in enumerate(words)]


@pytest.mark.parametrize(("text", "in_a_block"), manuals_commands())
def test_a_command_succeeds(text, in_a_block, request, capsys):
    words = shlex.split(text.partition(" > ")[0])
    command, path = command_of(words)
    if not in_a_block and only_names(command, path, words):
        return
    words = filled_in(words, path)
    on = request.getfixturevalue("terminal").prepare(path, words)
    if "HASH" in words:
        capsys.readouterr()
        assert run("audit", "verify", *on) == 0
        words[words.index("HASH")] = re.search("[0-9a-f]{64}", capsys.readouterr().out)[0]
    assert run(*words, typed=SECRET) == 0, capsys.readouterr()


def test_commands_are_found_on_the_pages():
    assert {text.split()[0] for text, _ in manuals_commands() if text} >= set(COMMANDS)


def test_a_command_to_type_names_its_profile():
    """Without one it is refused, as soon as a firm has saved a profile."""
    needs_none = r"crossticket (profiles (add|template)|certify --template) "
    typed = [code.text for code in code_lines() if code.text.startswith("crossticket ")]
    assert len(typed) > 50
    assert [line for line in typed if "--profile" not in line and not re.match(needs_none, line)] == []


def test_the_postgresql_commands_set_up_a_database(terminal, postgres, capsys):
    """The login and database that root creates on the page are created here by the test's superuser."""
    postgres.execute("CREATE ROLE deskadmin LOGIN SUPERUSER")
    postgres.execute("CREATE DATABASE desk OWNER deskadmin")
    central = f'[central]\nurl = "{postgres.url("desk", "deskadmin")}"\n'
    Path("admin.toml").write_text(PROFILE + central, encoding="utf-8")
    assert run("central", "init", "--profile", "admin.toml") == 0
    Path("grants.sql").write_text(capsys.readouterr().out, encoding="utf-8")
    lines = [code.text for code in code_lines() if re.match(POSTGRES_CLIENT, code.text)]
    assert lines
    for line in lines:
        program, *words = shlex.split(line.replace("localhost", "127.0.0.1"), comments=True)
        ended = subprocess.run(
            [(programs() / "initdb").resolve().with_name(program), "-p", str(postgres.port), *words],
            input="a password\n" * 2,
            start_new_session=True,  # With no terminal, a password is read from standard input.
            capture_output=True,
            text=True,
        )
        assert (ended.returncode, "ERROR" in ended.stderr) == (0, False), (line, ended.stderr)


def test_any_other_command_has_a_reason_not_to_run_and_names_real_files():
    listed = [code.text for code in code_lines() if any(re.match(each, code.text) for each in NOT_RUN)]
    others = {code.text for code in code_lines() if re.match(ANY_OTHER_PROGRAM, code.text)}
    assert others - set(listed) == set()
    for line in listed:
        words = shlex.split(line, comments=True)
        files = [word for word in words if re.match(r"(packaging|tests|docs|\.ci)/", word)]
        modules = [word.replace(".", "/") for word in words if word.startswith("tests.")]
        assert all((ROOT / file).exists() for file in files), line
        assert all((ROOT / f"{one}.py").exists() or (ROOT / one / "__main__.py").exists() for one in modules)
