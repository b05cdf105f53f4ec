"""The sync in a process of its own, as a window runs it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from crossticket.central import process
from crossticket.files.config.secrets import hold
from crossticket.model.profile import Central
from tests.support.central import eventually


@pytest.fixture
def children(monkeypatch):
    started, real = [], process.Child

    def noted(*arguments):
        started.append(real(*arguments))
        return started[-1]

    monkeypatch.setattr(process, "Child", noted)
    return started


def until_state(who, state):
    eventually(lambda: who.workspace.central_status.state == state)


def seen_by(who):
    return [each.row for each in who.workspace.colleagues.rows(who.workspace.today)]


def test_a_child_that_dies_or_hangs_is_an_outage_and_the_next_catches_up(desk, children, monkeypatch):
    anna, ben = map(desk.workstation, ("ANNA", "BEN"))
    first = ben.cross()
    ben.sync()
    anna.rig.desk.start_central(apart=True)
    until_state(anna, "current")
    eventually(lambda: seen_by(anna) == [first])

    os.kill(children[-1].pid, signal.SIGKILL)
    until_state(anna, "unreachable")
    own, second = anna.cross(quantity="3"), ben.cross(quantity="7")
    ben.sync()
    eventually(lambda: seen_by(anna) == [first, second])
    third = ben.cross(quantity="9")
    eventually(lambda: ben.sync() and seen_by(ben) == [own] and seen_by(anna) == [first, second, third])
    until_state(anna, "current")

    monkeypatch.setattr(process, "SILENT_SECONDS", 1)
    os.kill(children[-1].pid, signal.SIGSTOP)
    until_state(anna, "unreachable")
    anna.rig.desk.stop()
    assert [child.ended for child in children] == [True, True]


def test_a_password_typed_later_reaches_the_child_by_its_pipe(desk, children):
    url = desk.url()
    anna = desk.workstation("ANNA", central=Central(url=url, ask_at_start=True))
    anna.rig.desk.start_central(apart=True)
    eventually(lambda: "has not been typed" in anna.workspace.central_status.reason)
    hold(anna.profile, "password", "typed-just-now")
    until_state(anna, "current")
    for part in ("cmdline", "environ"):
        assert b"typed-just-now" not in Path(f"/proc/{children[-1].pid}/{part}").read_bytes()


_PARENT = """
import sys, time
from crossticket.central.process import syncing_apart
from crossticket.workspace.workspace import Workspace
with Workspace.open(sys.argv[1]) as workspace, syncing_apart(workspace):
    time.sleep(60)
"""


def test_the_child_ends_when_its_parent_is_killed(desk):
    anna = desk.workstation("ANNA")
    connected = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND usename <> user"
    with subprocess.Popen([sys.executable, "-c", _PARENT, anna.profile_file]) as parent:
        try:
            eventually(lambda: desk.query(connected))
        finally:
            parent.kill()
    eventually(lambda: not desk.query(connected))


def test_whatever_the_sync_sets_on_a_workspace_is_reported(desk):
    anna = desk.workstation("ANNA")
    anna.cross()
    before = dict(vars(anna.workspace))
    anna.sync()
    changed = {name for name, value in vars(anna.workspace).items() if value is not before.get(name)}
    assert changed == set(process.REPORTED)
