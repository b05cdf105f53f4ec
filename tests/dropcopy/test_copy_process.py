"""Receiving over real sockets: from QuickFIX, and from listeners that misbehave."""

import asyncio
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from importlib.util import find_spec
from pathlib import Path

import pytest

from crossticket.dropcopy.receiver import Receiver
from crossticket.dropcopy.store import CopyStore
from crossticket.model.profile import Gateway
from crossticket.model.times import Now
from crossticket.store.database import StoreFault
from crossticket.workspace.workspace import Workspace
from tests.support.copy_messages import SECOND, SECRET, TUESDAY, fill, from_cme, profile_with_copy, wrapper
from tests.support.drop_copy import copied_venue

ACCEPTOR = Path(__file__).parents[1] / "support" / "quickfix_drop_copy.py"
SETTINGS = """
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
NonStopSession=Y
DataDictionary={prefix}/share/quickfix/FIX42.xml
AllowUnknownMsgFields=Y
ValidateFieldsOutOfOrder=N
[SESSION]
BeginString=FIX.4.2
SenderCompID=CME
TargetCompID=ABC007N
"""


def until(condition):
    give_up = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


@pytest.fixture
def quickfix(tmp_path):
    if not find_spec("quickfix"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("quickfix is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (tmp_path / "acceptor.cfg").write_text(SETTINGS.format(port=port, prefix=sys.prefix), encoding="utf-8")
    command = [sys.executable, ACCEPTOR, tmp_path / "acceptor.cfg"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def tell(*lines):
            for line in lines:
                text = line if isinstance(line, str) else line.decode().replace("\x01", "|")
                print(text, file=process.stdin, flush=True)
                assert process.stdout.readline() == "done\n"

        try:
            assert process.stdout.readline() == "listening\n"
            yield f"127.0.0.1:{port}", tell
        finally:
            process.kill()


def test_quickfix_delivers_wrapped_copies_through_a_gap_and_a_reconnect(quickfix, monkeypatch):
    address, tell = quickfix
    monkeypatch.setenv("DROP_COPY_SECRET", SECRET)
    with Workspace(profile_with_copy(address)) as workspace:
        copies = workspace.copies

        def trades():
            return [int(copy.trade_number) for copy in copies.after(0)]

        with ExitStack() as second:
            with workspace.receiving_copies():
                until(lambda: copies.state.phase == "live")
                second.enter_context(workspace.receiving_copies())
                tell(fill(1), "jump 4000", fill(2), fill(1))
                until(lambda: trades() == [1, 2] and copies.note("session ABC007N G")["next_in"] > 4005)
            tell(fill(3))
            until(lambda: trades() == [1, 2, 3] and copies.state.phase == "live")
        assert copies.state.phase == "down"
        tell(fill(4), fill(5))
        with workspace.receiving_copies() as reception:
            until(lambda: trades() == [1, 2, 3, 4, 5] and copies.state.phase == "live")
            asked = time.time_ns()
            until(lambda: reception.prove() or copies.state.covers(asked, asked))
        files = (file for file in workspace.folder.rglob("*") if file.is_file())
        assert not any(SECRET.encode() in file.read_bytes() for file in files)


def test_a_missing_secret_is_told(monkeypatch):
    monkeypatch.delenv("DROP_COPY_SECRET", raising=False)
    with Workspace(profile_with_copy()) as workspace, workspace.receiving_copies():
        until(lambda: workspace.copies.state.phase == "refused")
        assert "DROP_COPY_SECRET" in workspace.copies.state.reason


class Rig:
    """A receiver on a clock that the test moves, and listeners that answer from a script."""

    def __init__(self, folder, start=TUESDAY):
        self.store, self.start, self.seconds = CopyStore(folder), start, 1000.0
        self.heard = []

    def clock(self):
        return Now(self.start + int((self.seconds - 1000) * SECOND), self.seconds)

    def run(self, scripts, profile, done, step=0.0):
        async def serve(place, reader, writer):
            with closing(writer):
                for answer in scripts[place]:
                    self.heard.append((place, await reader.read(4096)))
                    writer.write(answer)
                if scripts[place]:
                    await reader.read()

        def stopping():
            self.seconds += step
            return done()

        async def main():
            servers = [
                await asyncio.start_server(lambda r, w, place=place: serve(place, r, w), "127.0.0.1", 0)
                for place in range(len(scripts))
            ]
            addresses = [f"127.0.0.1:{each.sockets[0].getsockname()[1]}" for each in servers]
            try:
                async with asyncio.timeout(60):
                    await Receiver(profile(*addresses), self.store, SECRET, clock=self.clock).run(stopping)
            finally:
                for server in servers:
                    server.close()

        with closing(self.store):
            asyncio.run(main())


LOGON = [from_cme("A", 1, {98: 0, 108: 30}), from_cme(0, 2, {112: "sync-2"})]


def test_the_backup_is_tried_when_the_primary_hangs_up(tmp_path):
    rig = Rig(tmp_path)
    rig.run([[], LOGON[:1]], lambda a, b: profile_with_copy(a, backup=b), lambda: rig.heard, 0.1)
    assert [(place, b"\x0135=A\x01" in raw) for place, raw in rig.heard] == [(1, True)]


def test_a_fourth_logon_waits_a_minute_even_across_a_restart(tmp_path):
    rig = Rig(tmp_path)
    script = [[from_cme(5, 1, {789: 500})]]
    for count in (1, 2, 3):
        rig.run(script, profile_with_copy, lambda count=count: len(rig.heard) == count)
    rig.run(script, profile_with_copy, lambda: rig.seconds > 1050, 10)
    assert len(rig.heard) == 3
    rig.seconds = 1062
    rig.run(script, profile_with_copy, lambda: len(rig.heard) == 4)


def test_production_is_left_alone_at_the_weekend(tmp_path):
    rig, states = Rig(tmp_path, TUESDAY + 4 * 24 * 3600 * SECOND), []

    def done():
        states.append(rig.store.state)
        return len(states) > 4

    rig.run([LOGON], lambda address: profile_with_copy(address, "production"), done, 1)
    assert (rig.heard, states[-1].phase) == ([], "down")
    assert "weekend" in states[-1].reason


def test_each_segment_has_its_own_numbers_and_all_must_be_complete(tmp_path):
    rig = Rig(tmp_path)

    def profile(first, second):
        return profile_with_copy(first, segment=84, gateways=(Gateway(primary=second, segments=(82,)),))

    def numbers():
        return [(rig.store.note(f"session ABC007N {each}") or {}).get("next_in") for each in (84, 82)]

    rig.run([LOGON, LOGON[:1]], profile, lambda: numbers() == [3, 2])
    assert (rig.store.note("session ABC007N 84")["complete_to"], rig.store.state.complete_to) == (TUESDAY, 0)
    rig.store.close()


def test_a_copy_that_cannot_be_stored_is_not_counted_as_received(tmp_path, monkeypatch):
    rig, add = Rig(tmp_path), CopyStore.add

    def full(self, messages, **others):
        if messages:
            raise StoreFault("The disk is full.")
        return add(self, messages, **others)

    monkeypatch.setattr(CopyStore, "add", full)
    with pytest.raises(StoreFault):
        rig.run([[LOGON[0], from_cme("n", 2, wrapper(fill(1)))]], profile_with_copy, lambda: False)
    assert rig.store.note("session ABC007N G")["next_in"] == 2
    rig.store.close()


def test_the_simulator_checks_the_signature_and_fails_over():
    with (
        copied_venue() as (simulator, profile),
        Workspace(profile) as workspace,
        workspace.receiving_copies(),
    ):
        copies = workspace.copies
        until(lambda: copies.state.phase == "live")
        began = time.time_ns()
        simulator.fail_over_drop_copy()
        until(lambda: copies.note(f"session {profile.drop_copy.sender_comp_id} G")["next_in"] > 4000)
        until(lambda: copies.state.covers(began, began))
