"""A venue on loopback that runs one script for each connection, and then answers no more."""

import re
import socket
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from decimal import Decimal

from crossticket.model.profile import Gateway
from crossticket.transport.ilink3.codec import decode
from tests.support.desks import PATIENCE, make_profile
from tests.support.fix_peer import fields_of, framed
from tests.support.fixp import frame

_BEGIN = {"ilink2": "FIX.4.2", "fix44": "FIX.4.4", "fix50sp2": "FIXT.1.1"}


class _Venue:
    def __init__(self, transport):
        self.transport, self.number = transport, 0
        self.connection, self.unread = None, b""

    def write(self, *frames):
        self.connection.sendall(b"".join(frames))

    def next_number(self):
        self.number += 1
        return self.number

    def read_more(self):
        if not (data := self.connection.recv(65536)):
            raise EOFError
        self.unread += data

    def cut(self, size):
        raw, self.unread = self.unread[:size], self.unread[size:]
        return raw


class FixVenue(_Venue):
    def frame(self, text, number=None):
        msg_type, _, rest = text.partition("|")
        names = "49=CME|56=ABC007N" if self.transport == "ilink2" else "49=VENUE|56=BROKER"
        head = f"{msg_type}|34={number or self.next_number()}|{names}|52={self.time()}|"
        return framed(_BEGIN[self.transport], head + (rest and rest + "|"))

    def says(self, text, number=None):
        self.write(self.frame(text, number))

    @staticmethod
    def time():
        return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.000")

    def awaits(self, msg_type):
        while True:
            while not (end := re.search(rb"\x0110=\d{3}\x01", self.unread)):
                self.read_more()
            pairs = fields_of(self.cut(end.end()))
            if dict(pairs)[35] == msg_type:
                return pairs
            if dict(pairs)[35] == "1":
                self.says(f"35=0|112={dict(pairs)[112]}")

    def logs_on(self, more=""):
        self.awaits("A")
        self.says("35=A|98=0|108=30" + "|1137=9" * (self.transport == "fix50sp2") + more)

    def takes_cross(self):
        cross = self.awaits("s")
        self.cross_number = dict(cross)[34]
        self.buy, self.sell = (value for tag, value in cross if tag == 11)

    def report(self, cl_ord_id, rest):
        return f"35=8|{rest}|11={cl_ord_id}|37=X{cl_ord_id}"

    def fill(self, cl_ord_id, lots, total, flags="", *, exec_id=True):
        named = f"17=F{cl_ord_id}{total}|" * exec_id
        return self.report(cl_ord_id, f"{flags}{named}150=F|39=1|32={lots}|31=12.5|14={total}")

    def accepts(self):
        for side in (self.buy, self.sell):
            self.says(self.report(side, f"17=A{side}|150=0|39=0|14=0"))

    def fills(self):
        self.accepts()
        self.write(*(self.frame(self.fill(side, 500, 500)) for side in (self.buy, self.sell)))

    def logs_out(self, more=""):
        self.awaits("5")
        self.says("35=5" + more)


class FixpVenue(_Venue):
    uuid = None

    def frame(self, template, **fields):
        return frame(template, **{"UUID": self.uuid} | fields)

    def says(self, template, **fields):
        self.write(self.frame(template, **fields))

    def awaits(self, *templates):
        while True:
            while len(self.unread) < max(2, int.from_bytes(self.unread[:2], "little")):
                self.read_more()
            message = decode(self.cut(int.from_bytes(self.unread[:2], "little")))
            if message.template in templates:
                self.uuid = message.get("UUID") or self.uuid
                return message

    def logs_on(self):
        asked = self.awaits(500, 503)
        if asked.template == 500:
            self.says(501, RequestTimestamp=asked["RequestTimestamp"])
            asked = self.awaits(503)
        stamp = asked["RequestTimestamp"]
        self.says(504, RequestTimestamp=stamp, NextSeqNo=self.number + 1, FaultToleranceIndicator=1)

    def takes_cross(self):
        self.cross = self.awaits(544, 566)
        self.buy, self.sell = (side["ClOrdID"] for side in self.cross["NoSides"])

    def order(self, side):
        way = 1 if side == self.buy else 2
        terms = {"OrderQty": 500, "Price": Decimal("12.5"), "SecurityID": self.cross["SecurityID"]}
        return terms | {"ClOrdID": side, "OrderID": way, "Side": way}

    def fill(self, side, lots, total, number=None, **more):
        figures = {"LastQty": lots, "LastPx": Decimal("12.5"), "CumQty": total, "ExecID": f"F{side}{total}"}
        return self.frame(525, SeqNum=number or self.next_number(), **self.order(side) | figures | more)

    def accepts(self):
        for side in (self.buy, self.sell):
            self.says(522, SeqNum=self.next_number(), ExecID=f"A{side}", **self.order(side))

    def fills(self):
        self.accepts()
        self.write(self.fill(self.buy, 500, 500), self.fill(self.sell, 500, 500))

    def logs_out(self, **fields):
        self.awaits(507)
        self.says(507, **fields)


@contextmanager
def scripted(transport, *scripts):
    """A profile that points at the venue. A silent call, such as `doctor` makes, takes no script."""
    venue = (FixpVenue if transport == "ilink3" else FixVenue)(transport)
    waiting, done = list(scripts), threading.Event()

    def serve():
        with listener:
            while waiting and not done.is_set():
                with suppress(OSError, EOFError), listener.accept()[0] as venue.connection:
                    venue.connection.settimeout(PATIENCE)
                    venue.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    venue.unread = b""
                    venue.read_more()
                    waiting.pop(0)(venue)

    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(0.05)
    gateway = Gateway(primary=f"127.0.0.1:{listener.getsockname()[1]}")
    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield make_profile(transport, gateways=(gateway,))
    finally:
        done.set()
        thread.join()
