import re
import socket
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import trustme

from crossticket.model.problems import Refusal
from crossticket.model.profile import Gateway, split_address
from crossticket.simulator.server import Simulator
from crossticket.transport.fix import framing
from crossticket.transport.ilink3 import codec
from tests.support.deals import CORN_CALL, SECRET, at
from tests.support.desks import PATIENCE, make_profile, make_ticket, running
from tests.support.simulated import LISTED, FixClient, ILink3Client, templates


@pytest.fixture
def simulator():
    with Simulator(LISTED, secret=SECRET, clock=at) as simulator:
        yield simulator


def dial(address):
    return socket.create_connection(split_address(address), timeout=PATIENCE)


def read(link, count):
    framer, frames = codec.SbeFramer(), []
    while len(frames) < count and (data := link.recv(4096)):
        frames += framer.feed(data)
    return [codec.decode(frame) for frame in frames]


def log_on(link, client):
    link.sendall(client.signed(500) + client.signed(503))
    assert templates(read(link, 2)) == [501, 504]


def test_a_cross_over_tcp_in_split_frames_meets_a_seeded_book(simulator):
    client = ILink3Client()
    with dial(simulator.address) as link:
        log_on(link, client)
        simulator.split_frames(50)
        simulator.seed(CORN_CALL.symbol, "sell", 100, "12.5")
        link.sendall(client.cross_burst())
        assert [each["LastQty"] for each in read(link, 10) if each.template == 525] == [100, 400, 400]
        simulator.practise("bust")
        assert templates(read(link, 4)) == [519, 548] * 2
        simulator.practise("drop-link")
        assert link.recv(1) == b""
    assert [
        (line.cl_ord_id, line.cross_id, line.account, line.filled, line.state) for line in simulator.record()
    ] == [
        ("B1", "1", "ALPHA01", 100, "filled"),
        ("S1", "1", "BETA02", 0, "cancelled"),
    ]


def test_a_foreign_order_before_any_logon_waits_under_uuid_0(simulator):
    name = simulator.report_foreign_order(CORN_CALL.symbol, "buy", 5, "12", filled=5)
    client = ILink3Client()
    with dial(simulator.address) as link:
        log_on(link, client)
        fields = {
            "UUID": 1000,
            "LastUUID": 0,
            "RequestTimestamp": client.stamp(),
            "FromSeqNo": 1,
            "MsgCount": 4,
        }
        link.sendall(codec.encode(508, fields))
        fill = read(link, 5)[-1]
    assert (fill.template, fill["ClOrdID"], fill["UUID"]) == (525, name, 0)


def test_it_hangs_up_on_everyone_while_it_is_down(simulator):
    simulator.go_down()
    with dial(simulator.address) as link:
        assert link.recv(1) == b""
    simulator.behave()
    with dial(simulator.address) as link:
        log_on(link, ILink3Client())


def test_a_profile_gets_a_port_for_each_gateway_and_keeps_them_over_a_restart(simulator):
    gateways = tuple(Gateway(primary="127.0.0.1:1", segments=(segment,)) for segment in (60, 50))
    profile = make_profile(gateways=gateways, options={"party_details": "pre-registered"})
    pointed = simulator.profile_for(profile)
    addresses = {address for each in pointed.gateways for address in (each.primary, each.backup)}
    addresses.add(pointed.options["service_gateway"]["primary"])
    assert [split_address(address)[0] for address in addresses] == ["127.0.0.1"] * 5
    assert [each.segments for each in pointed.gateways] == [(60,), (50,)]
    simulator.stop()
    simulator.start()
    assert simulator.profile_for(profile) == pointed


def test_a_busy_port_is_refused_and_leaves_nothing_running(simulator):
    threads = set(threading.enumerate())
    with pytest.raises(Refusal, match=f"{simulator.address}: the port is in use"):
        Simulator(LISTED, backup_port=split_address(simulator.address)[1]).start()
    assert set(threading.enumerate()) <= threads


def test_what_it_cannot_do_is_refused_in_words(simulator):
    with pytest.raises(Refusal, match="does not speak 'morse'"):
        Simulator(LISTED, transport="morse")
    with pytest.raises(Refusal, match="does not list 'NOPE'"):
        simulator.seed("NOPE", "buy", 1, "1")
    with pytest.raises(Refusal, match="tick"):
        simulator.seed(CORN_CALL.symbol, "buy", 1, "1.01")


def test_many_threads_may_use_it_at_once(simulator):
    def enter(number):
        return simulator.report_foreign_order(CORN_CALL.symbol, ("buy", "sell")[number % 2], 1, "12")

    with ThreadPoolExecutor(4) as pool:
        names = set(pool.map(enter, range(100)))
    assert {line.cl_ord_id for line in simulator.record() if line.state == "filled"} == names
    assert len(names) == 100


def test_a_fix_front_speaks_tls():
    authority = trustme.CA()
    serving, trusting = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").configure_cert(serving)
    authority.configure_trust(trusting)
    client = FixClient("fix44")
    with (
        Simulator(LISTED, transport="fix44", tls=serving) as simulator,
        dial(simulator.address),  # One that never shakes hands must not hold up the stop.
        trusting.wrap_socket(dial(simulator.address), server_hostname="127.0.0.1") as link,
    ):
        link.sendall(client.frame(client.logon_text()))
        assert framing.parse(link.recv(4096)).type == "A"


@pytest.mark.parametrize("transport", ["ilink3", "ilink2", "fix44", "fix50sp2"])
def test_the_desk_agrees_with_the_record_after_an_uneven_fill_and_a_dropped_link(transport):
    with running(transport) as rig:
        rig.simulator.practise("fill-unevenly")
        rig.simulator.add_fault("drop-before", "out", "fill")
        row_id = rig.submit(make_ticket())
        row = rig.until(row_id, lambda row: row.orders["sell"].state == "eliminated")
        exchange = [(line.filled, line.state) for line in rig.simulator.record()]
    assert [(each.filled, each.state) for each in row.orders.values()] == exchange
    assert exchange == [(500, "filled"), (250, "eliminated")]


def test_it_publishes_to_the_same_ports_after_a_restart():
    def ports():
        return re.findall(r"<port>(\d+)", Path(simulator.publish().config_file).read_text(encoding="utf-8"))

    with Simulator(LISTED) as simulator:
        before, path = ports(), Path(simulator.publish().config_file)
    assert not path.exists()
    with simulator, socket.socket(type=socket.SOCK_DGRAM) as line:
        assert ports() == before
        line.bind(("127.0.0.1", int(before[0])))
        line.settimeout(20)
        assert line.recv(2000)
