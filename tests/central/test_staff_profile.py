"""A profile with [central] and no transport, for administrators and compliance staff."""

from types import SimpleNamespace

import pytest

from crossticket.central.sync import sync_once
from crossticket.files.config.profiles import check_usable, load_profile, save_profile
from crossticket.model.problems import Refusal
from crossticket.workspace.workspace import Workspace
from crossticket_resources import resource
from crossticket_ui.profiles.form import ProfileForm
from crossticket_ui.window.application import Program
from crossticket_ui.window.supervisor import SupervisorWindow
from tests.central.test_copying import command
from tests.support.profiles import write

PROFILE = """name = "staff"
environment = "simulator"

[operator]
id = "BOSS"

[central]
url = "{url}"
"""


def staff(tmp_path, url, text=PROFILE):
    return write(tmp_path / "staff.toml", text.format(url=url))


def run(profile, *words):
    return command(SimpleNamespace(profile_file=profile), *words)


def test_it_runs_the_desk_and_reads_all_of_it(desk, tmp_path):
    anna = desk.workstation("ANNA")
    row = anna.cross()
    anna.sync()
    rules = write(tmp_path / "rules.toml", "version = 1\n")
    accounts = write(tmp_path / "accounts.csv", "account,name,owner\nELM1,Elm,Elm Capital\n")
    admin = staff(tmp_path, desk.server.url(desk.database))
    assert "already at" in run(admin, "central", "init").stdout
    profile = staff(tmp_path, desk.url("compliance"))
    for words, shown in (
        (("rules", "publish", rules), ""),
        (("accounts", "import", accounts), "1 account"),
        (("blotter", "--json"), row.id),
        (("statement", "--json"), row.id),
        (("audit", "trades", "--out", tmp_path / "trades.csv"), ""),
        (("audit", "export", "--out", tmp_path / "trail.csv"), ""),
        (("audit", "verify"), "central record is sound"),
        (("doctor",), "cannot trade"),
    ):
        done = run(profile, *words)
        assert done.returncode == 0 and shown in done.stdout, done
    assert row.id in (tmp_path / "trades.csv").read_text() and row.id in (tmp_path / "trail.csv").read_text()


def test_it_never_enrols_or_trades_even_with_a_workstations_login(desk, tmp_path):
    profile, ticket = staff(tmp_path, desk.url()), resource("demo-ticket.toml")
    with Workspace.open(profile) as workspace:
        assert sync_once(workspace).state == "current"
    for words in (("send", ticket), ("check", ticket), ("blotter", "--sync"), ("central", "restore")):
        done = run(profile, *words)
        assert done.returncode == 2 and "has no transport" in done.stderr, done
    assert desk.query("SELECT 1 FROM crossticket.workstations") == []


def test_a_profile_with_a_gateway_still_needs_its_transport(tmp_path):
    text = PROFILE + '[[gateways]]\nprimary = "127.0.0.1:1"\n'
    with pytest.raises(Refusal, match="transport"):
        load_profile(staff(tmp_path, "postgresql:///desk", text))


def test_the_form_makes_one_and_it_opens_the_supervisors_window(desk, qtbot):
    form = ProfileForm()
    qtbot.addWidget(form)
    form.show_profile(None, editable=True)
    form.transport.set_value("")
    form.transport.activated.emit(form.transport.currentIndex())
    form.environment.set_value("simulator")
    form.fields["name"].setText("staff")
    form.fields["operator.id"].setText("BOSS")
    with pytest.raises(Refusal, match="database's address"):
        form.profile()
    form.fields["central.url"].setText(desk.url("compliance"))
    assert form.rows["secret"].isHidden() and form.rows["operator.location"].isHidden()
    check_usable(form.profile())
    save_profile(form.profile())
    program = Program()
    try:
        program.show("staff")
        assert isinstance(program.window, SupervisorWindow)
        qtbot.waitUntil(lambda: program.window.workspace.central_status.state == "current", timeout=30_000)
    finally:
        program.close()
