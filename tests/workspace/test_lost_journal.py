"""A lost journal is not a first run."""

import shutil
from pathlib import Path

import pytest
import tomli_w

from crossticket.journal.high_water_mark import Witness
from crossticket.model.problems import Refusal
from crossticket.store import network_drives
from crossticket.support.doctor.storage import check_folder
from crossticket.transport.link import Link
from crossticket.workspace.lost_journal import JournalGuard
from crossticket.workspace.workspace import Workspace
from crossticket_ui.cli.main import main
from tests.support.desks import Rig, make_order, make_ticket, running, venue
from tests.support.journals import DAY
from tests.ui.cli.test_trading import Shell

RELEASED = Path(__file__).parents[1] / "store/released/1.0.0/home/profiles/fix44"


def lost(folder):
    return [problem.code for problem in JournalGuard(folder / "journal.sqlite").problems()] == [
        "journal-lost"
    ]


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code


@pytest.fixture
def killed(tmp_path):
    """The demo's folder as a kill would leave it, with its last order only in the -wal file."""
    with Workspace.open() as workspace:
        folder, rig = workspace.folder, Rig(None, workspace)
        rig.start()
        rig.until(rig.submit(make_order()), lambda row: not row.unanswered)
        workspace.journal.back_up(tmp_path / "backups")
        rig.restart()
        rig.until(rig.submit(make_order(quantity="20")), lambda row: not row.unanswered)
        shutil.copytree(folder, tmp_path / "whole")
        rig.desk.stop()
    shutil.rmtree(folder)
    return shutil.copytree(tmp_path / "whole", folder)


def replace_journal(folder, source):
    for file in folder.glob("journal.sqlite*"):
        file.unlink()
    for file in source.glob("journal.sqlite*"):
        shutil.copy(file, folder)


HARMS = {
    "deleted": lambda folder, _: (folder / "journal.sqlite").unlink(),
    "emptied": lambda folder, _: (folder / "journal.sqlite").write_bytes(b""),
    "no wal": lambda folder, _: (folder / "journal.sqlite-wal").unlink(),
    "older": lambda folder, tmp: replace_journal(folder, next((tmp / "backups").iterdir())),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_loss_stops_sending_until_the_whole_journal_is_back(killed, tmp_path, harm):
    HARMS[harm](killed, tmp_path)
    left = {file.read_bytes() for file in killed.glob("journal.sqlite*") if "shm" not in file.name} - {b""}
    for _ in range(2):
        with Workspace.open() as workspace:
            rig = Rig(None, workspace)
            rig.start()
            with pytest.raises(Refusal, match="accept-loss"):
                rig.submit(make_ticket(quantity="70"))
            rig.desk.stop()
    assert {file.read_bytes() for file in killed.glob("journal-as-found-*/*")} == left
    replace_journal(killed, tmp_path / "whole")
    assert not lost(killed)


def test_starting_afresh_is_confirmed_and_recorded(killed, tmp_path, capsys):
    HARMS["deleted"](killed, tmp_path)
    ticket = tmp_path / "ticket.toml"
    ticket.write_text(tomli_w.dumps(make_order().model_dump(exclude_defaults=True)), "utf-8")
    for command, code in (("check", ticket), 2), (("send", ticket), 2), (("doctor",), 1):
        capsys.readouterr()
        assert run(*command) == code
        assert "accept-loss" in "".join(capsys.readouterr())
    assert run("journal", "accept-loss") == 2
    assert lost(killed)
    assert run("journal", "accept-loss", "--confirm") == 0
    assert run("send", ticket, "--wait", "1") == 0
    assert run("audit", "verify") == 1  # The backup holds records that the new journal lacks.
    (tmp_path / "backups").rename(tmp_path / "archive")
    assert run("audit", "verify") == 0
    with Workspace.open() as workspace:
        [decision] = [
            each.event for each in workspace.journal.records() if each.kind == "JournalLossAccepted"
        ]
        assert decision.operator == workspace.profile.operator.id
    HARMS["deleted"](killed, tmp_path)
    assert lost(killed)


def test_starting_afresh_keeps_a_damaged_file(killed, tmp_path):
    (killed / "journal.sqlite-wal").unlink()
    (killed / "journal.sqlite").write_bytes(b"rubbish" * 999)
    assert run("journal", "accept-loss", "--confirm") == 0
    assert next(killed.glob("journal-damaged-*/journal.sqlite")).read_bytes() == b"rubbish" * 999
    assert not lost(killed)


def test_a_kill_and_a_restored_backup_are_no_loss(killed, tmp_path):
    assert not lost(killed)
    shutil.rmtree(killed)
    shutil.copytree(next((tmp_path / "backups").iterdir()), killed)
    assert not lost(killed)


def test_a_folder_from_before_the_witness_is_lost_only_without_its_journal(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "old")
    assert not lost(folder)
    (folder / "journal.sqlite").unlink()
    assert lost(folder)
    JournalGuard(folder / "journal.sqlite").open_journal().close()
    assert lost(folder)
    replace_journal(folder, RELEASED)
    assert not lost(folder)


def test_the_venues_word_outlasts_a_restart(tmp_path):
    JournalGuard(tmp_path / "journal.sqlite").venue_is_ahead("The venue expected 9.")
    guard = JournalGuard(tmp_path / "journal.sqlite")
    assert guard.reason == "The venue expected 9."
    guard.accept_loss("OPER1", DAY)
    assert not lost(tmp_path)


def test_a_request_is_witnessed_before_it_leaves(monkeypatch):
    with running() as rig:
        marks, write, witness = [], Link.write, Witness(rig.workspace.journal_path)
        monkeypatch.setattr(Link, "write", lambda *given: (marks.append(witness.read().seq), write(*given)))
        rig.cross()
        [request] = [each.seq for each in rig.workspace.journal.records() if each.kind == "Requested"]
        assert marks[0] >= request


@pytest.mark.skipif(not network_drives._MOUNTS.exists(), reason="Linux lists its mounts in a file")
def test_doctor_warns_of_a_network_drive(tmp_path, monkeypatch):
    share = tmp_path.resolve() / "my share"
    place = str(share).replace(" ", r"\040")
    mounts = tmp_path / "mounts"
    mounts.write_text(f"a / ext4 rw 0 0\nb {place} nfs4 rw 0 0\nc {place}/disk xfs rw 0 0\n", "utf-8")
    monkeypatch.setattr(network_drives, "_MOUNTS", mounts)
    folders = share / "data", share / "disk/data", tmp_path / "my share too"
    warned = [any("network drive" in each.text for each in check_folder(folder)) for folder in folders]
    assert warned == [True, False, False]


@pytest.mark.parametrize("transport", ["ilink3", "fix44"])
def test_sync_explains_a_loss_once(tmp_path, capsys, monkeypatch, transport):
    with venue(transport) as (_, profile):
        (shell := Shell(tmp_path, capsys)).use(profile)
        assert shell.send()[0] == 0
        with Workspace.open(profile) as workspace:
            folder = workspace.folder
        shutil.copytree(folder, tmp_path / "earlier")
        assert shell.send(quantity="7")[0] == 0
        shutil.rmtree(folder)
        shutil.copytree(tmp_path / "earlier", folder)
        monkeypatch.setattr("crossticket.journal.daily_backup.Attempt.covers", lambda *_: False)
        monkeypatch.setattr("crossticket_ui.cli.trading._BACKUP_SECONDS", 60)
        shell.run("blotter", "--sync")
    assert (shell.errors.count("was lost or restored"), shell.errors.count("accept-loss")) == (1, 1), (
        shell.errors
    )
    assert "The daily backup failed" in shell.errors
