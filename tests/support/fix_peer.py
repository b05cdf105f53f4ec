"""A FIX venue that a test scripts one message at a time. Messages are written with | for the separator."""

import json
from decimal import Decimal

from crossticket.model import requests
from crossticket.model.profile import Gateway, Profile
from crossticket.transport.interface import Inbound, Outbound
from crossticket.transport.registry import make_transport
from tests.support.deals import OPERATOR, SECRET, at, make_deal

DIALECTS = ("ilink2", "fix44", "fix50sp2")
STANDARD = DIALECTS[1:]
_BEGIN = {"ilink2": "FIX.4.2", "fix44": "FIX.4.4", "fix50sp2": "FIXT.1.1"}


def framed(begin_string, text):
    """Length and checksum worked out here, so that the product's encoder is not its own judge."""
    body = text.replace("|", "\x01").encode()
    head = f"8={begin_string}\x019={len(body)}\x01".encode()
    return head + body + b"10=%03d\x01" % (sum(head + body) % 256)


def fields_of(raw):
    return [
        (int(tag), value) for tag, _, value in (f.partition("=") for f in raw.decode().split("\x01")[:-1])
    ]


def body_of(raw):
    """The type and the body, as text."""
    header = {8, 9, 10, 34, 49, 56, 52, 50, 57, 142, 369, 122}
    return "|".join(f"{tag}={value}" for tag, value in fields_of(raw) if tag not in header)


def fix_profile(dialect, **changes):
    if dialect == "ilink2":
        identity = {"firm": "007", "session": "ABC", "access_key_id": "EXAMPLEKEY0000000001"}
    else:
        identity = {"sender_comp_id": "BROKER", "target_comp_id": "VENUE"}
    values = {"name": "test", "environment": "simulator", "transport": dialect, "operator": OPERATOR}
    return Profile(**values | {"gateways": (Gateway(primary="127.0.0.1:1"),)} | identity | changes)


def fix_transport(dialect, **changes):
    return make_transport(fix_profile(dialect, **changes))


def cross_deal(dialect, **changes):
    return make_deal(**{"cross_type": 3 if dialect == "ilink2" else 2} | changes)


def order_deal(way="buy", side=None, **changes):
    sides = {"buy": None, "sell": None, way: side or make_deal().sides[way]}
    return make_deal(**{"kind": "order", "protocol": None, "cross_type": None} | sides | changes)


def _common(deal, request_id):
    return {"id": request_id, "operator": deal.operator, "instrument": deal.instrument, "deal": deal}


def entry(deal, request_id="71"):
    """The request that sends a deal. Its ClOrdIDs are the id and B or S."""
    orders = tuple(requests.OrderRef(way, request_id + way[0].upper(), deal.quantity) for way in deal.sides)
    if deal.is_cross_message:
        return requests.SendCross(**_common(deal, request_id), orders=orders, cross_id=request_id)
    return requests.SendOrder(**_common(deal, request_id), orders=orders[:1])


def amendment(kind, deal, request_id="72", *, of="71", ways=None, quantity=None, **more):
    orders = []
    for way in ways or deal.sides:
        letter = way[0].upper()
        own = of + letter if kind is requests.AskStatus else request_id + letter
        orders.append(
            requests.OrderRef(way, own, quantity or deal.quantity, of + letter, of + letter, f"X{of}{letter}")
        )
    if kind is requests.Replace:
        more = {"price": Decimal("12.625")} | more
    cross_id = of if deal.is_cross_message else ""
    return kind(**_common(deal, request_id), orders=tuple(orders), cross_id=cross_id, **more)


def previewed(transport, request):
    (raw,) = transport.preview(request, at())
    return raw


def sent(step):
    return [body_of(message.raw) for message in step.messages if isinstance(message, Outbound)]


def events(step):
    heard = [event for message in step.messages if isinstance(message, Inbound) for event in message.events]
    return heard + step.events


def journalled(step):
    return b"".join(getattr(message, "masked", None) or message.raw for message in step.messages)


class Peer:
    def __init__(self, dialect="fix44", secret=SECRET, **profile):
        self.dialect, self.secret, self.profile = dialect, secret, profile
        self.names = "49=CME|56=ABC007N" if dialect == "ilink2" else "49=VENUE|56=BROKER"
        self.number, self.seconds = 1, 0.0
        self.session = fix_transport(dialect, **profile).sessions({}, secret)["main"]

    @property
    def now(self):
        return at(self.seconds)

    def restart(self, **profile):
        """As after a crash: only what was saved survives."""
        saved = json.loads(json.dumps({"main": self.session.saved()}))
        transport = fix_transport(self.dialect, **self.profile | profile)
        self.session = transport.sessions(saved, self.secret)["main"]

    def frame(self, text, number=None, header=None):
        """With no `number` the message takes the venue's next one. `header` changes tags; None drops one."""
        if number is None:
            number, self.number = self.number, self.number + 1
        msg_type, _, rest = text.partition("|")
        names = {int(name[:2]): name[3:] for name in self.names.split("|")}
        fields = {34: number, **names, 52: self.stamp()}
        if "|43=Y" in text and "|122=" not in text:
            fields[122] = self.stamp()
        fields |= header or {}
        head = "".join(f"{tag}={value}|" for tag, value in fields.items() if value is not None)
        return framed(_BEGIN[self.dialect], f"{msg_type}|{head}{rest and rest + '|'}")

    def stamp(self, ahead=0):
        return f"{at(self.seconds + ahead).utc:%Y%m%d-%H:%M:%S.%f}"[:-3]

    def says(self, text, number=None, header=None):
        return self.writes(self.frame(text, number, header))

    def writes(self, data):
        return self.session.received(data, self.now)

    def connect(self):
        return self.session.connected(self.now)

    def answers_probe(self, step):
        probe = sent(step)[-1]
        assert probe.startswith("35=1|")
        return self.says(probe.replace("35=1", "35=0"))

    def log_on(self):
        self.connect()
        self.answers_probe(self.says("35=A|98=0|108=30"))
        assert self.session.phase == "ready"
        return self

    def send(self, request):
        return self.session.send(request, self.now)

    def send_cross(self, request_id="71"):
        return self.send(entry(cross_deal(self.dialect), request_id))

    def next_tick(self):
        self.seconds = self.session.deadline() - at().steady
        return self.session.tick(self.now)
