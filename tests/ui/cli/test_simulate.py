import re
import socket
import sys
import tomllib
from contextlib import suppress
from functools import partialmethod
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from crossticket.files.config.places import profile_folder
from crossticket.model.profile import split_address
from crossticket.simulator.server import DEMO_SECRET, Simulator
from crossticket.transport.ilink3 import codec
from crossticket_ui.cli import simulate
from crossticket_ui.cli.main import crossticket, main
from tests.support.deals import SECRET
from tests.support.simulated import LISTED, FixClient, ILink3Client

PROFILE = """
name = "trial"
environment = "new-release"
transport = "ilink3"
firm = "007"
session = "ABC"
access_key_id = "KEY"
secret_env = "TRIAL_SECRET"
operator = {{ id = "OPER1", location = "US,IL" }}
gateways = [{{ primary = "{}", backup = "{}" }}]
"""


def run(monkeypatch, meanwhile, *arguments):
    def then_ctrl_c():
        meanwhile()
        raise KeyboardInterrupt

    monkeypatch.setattr(simulate, "_wait_for_ctrl_c", then_ctrl_c)
    return CliRunner().invoke(crossticket, ["simulate", *arguments], catch_exceptions=False)


def test_it_says_where_it_listens_and_ends_cleanly(monkeypatch):
    result = run(monkeypatch, lambda: None, "--port", "0", "--transport", "ilink2")
    assert re.match(r"Simulating ilink2 on 127\.0\.0\.1:\d+, backup 127\.0\.0\.1:\d+\n", result.output)
    assert DEMO_SECRET in result.output
    assert (result.exit_code, result.output.splitlines()[-1]) == (0, "Stopped.")


def test_a_loopback_profile_gives_the_ports_and_the_secret_and_the_demo_the_instruments(
    monkeypatch, tmp_path
):
    with Simulator(LISTED) as spare:
        primary, backup = spare.address, spare.backup_address
    path = tmp_path / "trial.toml"
    path.write_text(PROFILE.format(primary, backup), encoding="utf-8")
    monkeypatch.setenv("TRIAL_SECRET", SECRET)
    told = []

    def cross():
        client, framer, future = ILink3Client(), codec.SbeFramer(), 2**62
        logon = client.signed(500, RequestTimestamp=future) + client.signed(503, RequestTimestamp=future + 1)
        with socket.create_connection(split_address(primary), timeout=20) as link:
            link.sendall(logon + client.cross_burst(cross_type=21))
            while len(told) < 10 and (data := link.recv(4096)):
                told.extend(map(codec.template_of, framer.feed(data)))

    result = run(monkeypatch, cross, "--profile", str(path), "--pre-cross", "0.01")
    assert told.count(525) == 2
    assert f"{primary}, backup {backup}" in result.output
    assert SECRET not in result.output


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not move a folder whose files are open")
def test_it_goes_on_trading_when_its_profiles_folder_is_lost(monkeypatch, tmp_path):
    with Simulator(LISTED) as spare:
        primary, backup = spare.address, spare.backup_address
    path = tmp_path / "trial.toml"
    path.write_text(PROFILE.format(primary, backup), encoding="utf-8")
    monkeypatch.setenv("TRIAL_SECRET", SECRET)
    told = []

    def cross_before_and_after():
        client, framer, future = ILink3Client(), codec.SbeFramer(), 2**62
        logon = client.signed(500, RequestTimestamp=future) + client.signed(503, RequestTimestamp=future + 1)
        with socket.create_connection(split_address(primary), timeout=20) as link:

            def cross(fills):
                link.sendall(client.cross_burst(cross_type=21))
                while told.count(525) < fills and (data := link.recv(4096)):
                    told.extend(map(codec.template_of, framer.feed(data)))

            link.sendall(logon)
            cross(fills=2)
            profile_folder("trial").rename(tmp_path / "lost")
            cross(fills=4)

    run(monkeypatch, cross_before_and_after, "--profile", str(path), "--pre-cross", "0.01")
    assert told.count(525) == 4


def test_it_serves_drop_copy_on_the_port_that_is_asked_for(monkeypatch):
    with Simulator(LISTED) as spare:
        port = split_address(spare.address)[1]
    monkeypatch.setattr(
        Simulator, "serve_drop_copy", partialmethod(_with_any_backup, Simulator.serve_drop_copy)
    )
    told = []

    def log_on():
        client = FixClient("ilink2")
        logon = client.frame(client.logon_text(), secret=DEMO_SECRET, sender="DCP007N")
        with socket.create_connection(("127.0.0.1", port), timeout=20) as link:
            link.sendall(logon)
            told.append(link.recv(4096))

    result = run(monkeypatch, log_on, "--port", "0", "--drop-copy-port", str(port))
    assert b"\x0135=A\x01" in told[0]
    assert f"Drop Copy on 127.0.0.1:{port}, backup" in result.output


def _with_any_backup(simulator, serve, port, backup_port):
    """The port after a free one may be taken."""
    assert backup_port == port + 1
    return serve(simulator, port)


def test_a_busy_port_gives_a_message(capsys):
    with Simulator(LISTED) as other, pytest.raises(SystemExit) as ended:
        main(["simulate", "--port", str(split_address(other.address)[1])])
    assert ended.value.code == 2
    assert "the port is in use" in capsys.readouterr().err


@pytest.mark.parametrize(("option", "arrives"), [("--publish", True), ("--lose-packets=100", False)])
def test_it_publishes_and_prints_the_lines_for_a_profile(monkeypatch, tmp_path, option, arrives):
    files, packets = [], []

    def listen():
        files.extend(tmp_path.rglob("simulator-*.xml"))
        port = ElementTree.parse(files[0]).findtext(".//connection[@id='343IA']/port")
        with socket.socket(type=socket.SOCK_DGRAM) as line, suppress(TimeoutError):
            line.bind(("127.0.0.1", int(port)))
            line.settimeout(20 if arrives else 0.7)
            packets.append(line.recv(2000))

    result = run(monkeypatch, listen, "--port", "0", option)
    assert tomllib.loads(result.output.split("\n\n")[1]) == {"market_data": {"config_file": str(files[0])}}
    assert bool(packets) == arrives
    assert not files[0].exists()
