"""A venue that gives its reason and closes at once."""

import asyncio
import select
import socket
import struct
import sys

import pytest

from crossticket.transport.link import Link


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems drop unread bytes at a reset")
def test_what_the_venue_said_is_read_although_our_write_fails_first():
    async def call(listener):
        heard, connected, lost = [], asyncio.Event(), asyncio.Event()
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        link = Link(address, None, connected.set, heard.append, lambda _: lost.set())
        await connected.wait()
        with listener.accept()[0] as venue:
            venue.sendall(b"why")
            venue.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        reset = select.poll()
        reset.register(link._socket.get_extra_info("socket"), select.POLLHUP)
        assert reset.poll(20_000)
        link.write(b"heartbeat")
        await lost.wait()
        return heard

    with socket.create_server(("127.0.0.1", 0)) as listener:
        assert asyncio.run(call(listener)) == [b"why"]
