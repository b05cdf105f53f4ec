"""The manual's "Going live", followed from an empty machine to a first cross, on loopback."""

import json
import re
import shlex
import shutil
import socket
import textwrap
from pathlib import Path

import pytest

from crossticket.files.config.profiles import load_profile
from crossticket.journal.system_login import system_login
from crossticket_resources import resource
from crossticket_ui.cli import simulate
from crossticket_ui.profiles.dialog import ProfilesDialog
from crossticket_ui.window.go_live import GoLiveDialog
from tests.docs.test_commands import run, ticket
from tests.support.deals import SECRET
from tests.support.desks import venue
from tests.support.manual import section
from tests.support.profiles import memory_keyring, roll_out
from tests.support.schedules import write_schedule
from tests.support.windows import Broker, words_on

SECTION = section("going-live.md", "Production")
LINE = "ALPHA01 buys 500 OZCZ7 C0450 at 12'4 from BETA02"
ACCOUNTS = """account,name,owner,cti,origin,consent_date
ALPHA01,Alpha Farms,{},4,customer,2026-01-05
BETA02,Beta Trading,{},4,customer,2026-01-05
"""


class Firm:
    def __init__(self, capsys):
        self.capsys, self.broker = capsys, None
        self.untyped = set(re.findall(r"^ +crossticket (.+)", SECTION, re.M))

    def type(self, start, **options):
        """The manual's own command. Gives its exit code and what it printed."""
        (command,) = re.findall(rf"^ +crossticket ({start}.*)", SECTION, re.M)
        self.untyped.discard(command)
        self.capsys.readouterr()
        code = run(*shlex.split(command), *["--json"] * (start == "doctor"), **options)
        return code, "".join(self.capsys.readouterr()[: 1 if start == "doctor" else 2])

    def does(self, start, **options):
        code, said = self.type(start, **options)
        assert code == 0, said

    def to_do(self):
        """The doctor's unmet lines, which must be the window's too."""
        code, said = self.type("doctor")
        checks = [one for one in json.loads(said)["checks"] if one["check"] == "go-live"]
        unmet = dict(one["text"].split(": ", 1) for one in checks if one["outcome"] != "ok")
        assert (code == 1) == any(one["outcome"] == "failed" for one in checks), said
        self.broker.action("Desk", "Go-live list").trigger()
        self.broker.until(lambda: isinstance(self.broker.front, GoLiveDialog))
        shown = words_on(self.broker.front)
        assert all(fix in shown for fix in unmet.values())
        assert shown.count("✓ Done") == len(checks) - len(unmet)
        self.broker.press("Esc")
        assert "Set backup_folder to another disk" in unmet.pop("Backups")  # A test has only the one.
        return unmet

    def tries_the_cross(self):
        self.broker.press("Ctrl+N")
        self.broker.enter_line(LINE)
        self.broker.press("Alt+C", "Alt+O", "Ctrl+Return")
        return self.broker.ticket.confirmation

    def is_blocked(self, fix):
        assert self.tries_the_cross() is None
        self.broker.until(lambda: fix in words_on(self.broker.ticket))
        assert not self.broker.desk.rows()


def download_instruments(day):
    text = re.sub(r"779=\d{8}", f"779={day}", resource("demo/instruments.dat").read_text(encoding="ascii"))
    # Unlike the demo's, CME's instruments have a last trade, and so a value.
    text = re.sub(r"865=5\x011145=\d{8}", "865=7\x011145=20271126", text)
    Path("secdef.dat.gz").write_text(text, encoding="ascii")


def fill_in_the_template(capsys, issued):
    assert run("profiles", "template") == 0
    text = capsys.readouterr().out.replace('"new-release"', '"production"')
    values = dict(issued) | dict(issued.operator) | {"primary": issued.gateways[0].primary}
    filled = re.sub(r'^(\w+) = ""', lambda key: f'{key[1]} = "{values[key[1]]}"', text, flags=re.M)
    Path("production.toml").write_text(filled, encoding="utf-8")


def tick_the_pairing(broker):
    broker.action("File", "Profiles").trigger()
    broker.until(lambda: isinstance(broker.front, ProfilesDialog))
    dialog = broker.front
    box = dialog.form.rows["options.pairing_confirmed"].input
    dialog.form.reveal(box)
    assert dialog.form.tabText(dialog.form.currentIndex()) == "Options"
    broker.press("Space")
    broker.click(dialog.save)
    broker.until(lambda: load_profile("production").options.get("pairing_confirmed"))
    broker.reopen()


@pytest.fixture
def exchange(set_clock, tmp_path, monkeypatch):
    set_clock("2026-03-10 15:00Z")
    monkeypatch.chdir(tmp_path)
    with memory_keyring(), venue() as (simulator, issued):
        yield simulator, issued


def test_a_new_firm_is_led_to_a_first_cross_that_draws_no_warning(exchange, qtbot, capsys, request):
    (simulator, issued), firm = exchange, Firm(capsys)
    fill_in_the_template(capsys, issued)
    firm.does("profiles add")
    code, said = firm.type("doctor")
    assert code == 1 and "profiles secret" in said
    firm.does("profiles secret", typed=SECRET)
    broker = firm.broker = Broker(qtbot, "production", simulator)
    request.addfinalizer(broker.stop)
    broker.start()

    assert list(firm.to_do()) == [
        "Party pairing",
        "Rule 539 table",
        "Instrument list",
        "Account book",
        "Operator's login",
        "Market hours",
    ]
    broker.until(lambda: "Production is blocked" in words_on(broker.window))
    assert "Import CME's security definition file" in words_on(broker.window)
    assert firm.tries_the_cross() is None

    download_instruments("20260210")
    firm.does("instruments import secdef")
    write_schedule(Path("TradingSessionList.dat"))
    firm.does("instruments import Trading")
    Path("accounts.csv").write_text(ACCOUNTS.format("Alpha", ""), encoding="ascii")
    firm.does("accounts import")

    firm.is_blocked("Import CME's current secdef.dat.gz")
    assert "The list is of 2026-02-10" in firm.to_do()["Instrument list"]
    download_instruments("20260310")
    firm.does("instruments import secdef")

    firm.is_blocked("Put the account and its owner in the account book")
    assert "BETA02 cannot trade" in firm.to_do()["Owners"]
    Path("accounts.csv").write_text(ACCOUNTS.format("Alpha", "Beta"), encoding="ascii")
    firm.does("accounts import")

    firm.is_blocked("Confirm the pairing with CME")
    assert list(firm.to_do()) == ["Party pairing", "Rule 539 table", "Operator's login"]
    tick_the_pairing(broker)

    firm.is_blocked("add [rule_539]")
    assert list(firm.to_do()) == ["Rule 539 table", "Operator's login"]
    rules = textwrap.dedent(re.search(r"```toml\n(.*?)```", SECTION, re.S)[1])
    roll_out("rules.toml", rules.replace('"oper1"', '"somebody-else"'))

    firm.is_blocked("Switch to your own operator ID")
    assert list(firm.to_do()) == ["Operator"]
    roll_out("rules.toml", rules.replace('"oper1"', json.dumps(system_login())))

    assert firm.to_do() == {} and firm.untyped == set()
    confirmation = firm.tries_the_cross()
    assert confirmation and confirmation.acknowledge is None
    assert not re.search("⚠|Note:", words_on(confirmation))
    row = broker.finished(broker.send())
    assert (row.buy.filled, row.sell.filled, row.warnings) == (500, 500, ())
    broker.until(lambda: not broker.window.go_live_banner.isVisible())
    broker.window.instrument_banner.look()
    assert not broker.window.instrument_banner.isVisible()


def test_the_rehearsal_reaches_a_cross_with_nothing_from_cme(tmp_path, monkeypatch, capsys):
    steps = section("going-live.md", "Rehearse against the simulator")
    add, start, *others, window = map(shlex.split, re.findall(r"^ +crossticket (.+)", steps, re.M))
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        profile = re.search(r"```toml\n(.*?)```", steps, re.S)[1].replace("9300", str(free.getsockname()[1]))
    Path("rehearsal.toml").write_text(profile, encoding="utf-8")
    Path("cross.toml").write_text(ticket(), encoding="utf-8")
    for name in ("instruments.dat", "accounts.csv"):
        shutil.copy(resource(f"demo/{name}"), name)
    sent = []

    def in_another_terminal():
        secret = re.search(r"secret: (\S+)", capsys.readouterr().out)[1]
        for words in others:
            assert run(*words, typed=secret) == 0, capsys.readouterr().out
        sent.append(run("send", "cross.toml", *window))

    monkeypatch.setattr(simulate, "_wait_for_ctrl_c", in_another_terminal)
    with memory_keyring():
        assert (run(*add), run(*start), sent) == (0, 0, [0]), capsys.readouterr()
