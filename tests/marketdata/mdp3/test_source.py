"""Which sockets the source holds, and that each one's packets reach the right place."""

import socket
from contextlib import closing

import pytest

from crossticket.marketdata.mdp3 import source as mdp3
from crossticket.model.instrument import Instrument
from crossticket.model.market import Book
from crossticket.model.problems import Refusal
from tests.support.channels import (
    CHANGE,
    book_packet,
    channel_xml,
    entry,
    eventually,
    free_addresses,
    send,
    snapshot_packet,
    write_channels,
)

FUTURE = Instrument(symbol="ESZ7", security_id=7, product="ES", group="ES")
OPTION = Instrument(symbol="ESZ7 C6900", security_id=8, channel=2)


@pytest.fixture
def feeds():
    return free_addresses("IA", "IB", "SA", "SB", "NA", "IA of options")


@pytest.fixture
def settings(feeds, tmp_path):
    futures = {name: address for name, address in feeds.items() if len(name) == 2}
    options = {"IA": feeds["IA of options"]}
    return write_channels(tmp_path, channel_xml(1, futures), channel_xml(2, options, "ES", "EW"))


@pytest.fixture
def source(settings):
    with closing(mdp3.Mdp3(settings)) as made:
        yield made


def held(source, feeds):
    source.read(0)
    names = set()
    for name, address in feeds.items():
        with socket.socket(type=socket.SOCK_DGRAM) as other:
            try:
                other.bind(address)
            except OSError:
                names.add(name)
    return names


def next_book(source, state):
    return eventually(lambda: [b for b in source.read(0.01) if isinstance(b, Book) and b.state == state])[0]


def test_it_joins_only_what_is_needed_and_only_while_it_is(source, feeds):
    assert held(source, feeds) == set()
    source.watch([FUTURE])
    assert held(source, feeds) == {"IA", "IB", "SA", "NA"}
    send(book_packet(50, entry(7, 20, 100, 6, action=CHANGE)), feeds["IB"])
    eventually(lambda: source.read(0.01) is not None and source.channels[1].packets)
    send(snapshot_packet(49, 7, 19, 100, 5), feeds["SA"])
    assert next_book(source, "live").bids == ((100, 6, 1),)
    assert held(source, feeds) == {"IA", "IB", "NA"}

    send(book_packet(52, entry(7, 22, 100, 8, action=CHANGE)), feeds["IA"])
    next_book(source, "stale")
    assert "SA" in held(source, feeds)
    source.watch([OPTION])
    assert held(source, feeds) == {"IA of options"}


def test_a_products_channel_is_joined_for_the_tape_alone(source, feeds):
    source.watch([FUTURE])
    source.watch_products([(FUTURE, 250), (FUTURE, 50), (OPTION, 100)])
    source.watch([])
    assert held(source, feeds) == {"IA", "IB", "NA", "IA of options"}
    assert {number: channel.large for number, channel in source.channels.items()} == {1: 50, 2: 100}
    source.watch_products([])
    assert held(source, feeds) == set()


def test_a_silent_loop_is_tried_on_its_standby(source, feeds, monkeypatch):
    source.watch([FUTURE])
    assert "SB" not in held(source, feeds)
    monkeypatch.setattr(mdp3, "STANDBY_SECONDS", -1)
    assert held(source, feeds) == {"IA", "IB", "SB", "NA"}


def test_an_instrument_with_no_channel_is_named_and_the_rest_go_on(source, feeds):
    source.watch([Instrument(symbol="ODD", security_id=9), OPTION])
    assert held(source, feeds) == {"IA of options"}
    assert "which channel carries ODD" in source.trouble
    source.watch([OPTION])
    source.read(0)
    assert source.trouble == ""


def test_a_bad_packet_is_told(source, feeds):
    source.watch([FUTURE])
    source.read(0)
    send(b"", feeds["IA"])
    eventually(lambda: source.read(0.01) is not None and source.trouble)
    assert source.trouble.startswith("Channel 1: A market data packet could not be read")


def test_a_port_in_use_is_refused(source, feeds):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(feeds["IB"])
        source.watch([FUTURE])
        with pytest.raises(Refusal, match=f"Another program is listening at 127.0.0.1:{feeds['IB'][1]}"):
            source.read(0)


def test_an_interface_is_an_address(settings):
    with pytest.raises(Refusal, match="'eth0' is not an IPv4 address"):
        mdp3.Mdp3(settings.model_copy(update={"interface": "eth0"}))


@pytest.mark.parametrize(("channels", "words"), [((), "No whole loop.*channel 1"), ((2,), "has one for: 1")])
def test_definitions_that_do_not_come_are_refused(settings, channels, words):
    with pytest.raises(Refusal, match=words):
        mdp3.every_definition(settings, 0.05, channels)
