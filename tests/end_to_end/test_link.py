import asyncio
import socket
import threading

import pytest

from crossticket.transport.link import STALL_SECONDS, Link
from tests.support.desks import PATIENCE, make_order, running


def test_reconnect_during_a_slow_attempt_leaves_one_connection(monkeypatch):
    dial, dialling, given_up = Link._dial, threading.Event(), threading.Event()

    async def first_hangs(link, tls):
        if dialling.is_set():
            return await dial(link, tls)
        dialling.set()
        try:
            return await asyncio.Event().wait()
        finally:
            given_up.set()

    with running() as rig:
        monkeypatch.setattr(Link, "_dial", first_hangs)
        rig.simulator.drop_link()
        assert dialling.wait(PATIENCE)
        rig.desk.reconnect()
        assert given_up.wait(PATIENCE)
        rig.ready()


@pytest.mark.skipif(not hasattr(socket, "TCP_USER_TIMEOUT"), reason="only Linux has this option")
def test_bytes_leave_at_once_or_not_long_after():
    with running() as rig:
        [link] = rig.desk._engine._links.values()
        option = link._socket.get_extra_info("socket").getsockopt
        assert option(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert option(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT) == STALL_SECONDS * 1000


@pytest.mark.parametrize("transport", ["ilink3", "fix44"])
def test_an_order_that_outlives_its_session_is_flagged(transport):
    options = {"reset": "logon"} if transport == "fix44" else {}
    with running(transport, options=options) as rig:
        row_id = rig.submit(make_order(time_in_force="gtc"))
        rig.until(row_id, lambda row: row.buy.state == "working")
        rig.desk.stop()
        if transport == "ilink3":
            with rig.simulator.front() as front:
                front.start_week()
        rig.start()
        assert [alert.code.startswith("reports-miss") for alert in rig.desk.row(row_id).alerts] == [True]
