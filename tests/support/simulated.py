"""Scripted clients for the simulator's fronts. They use no client session, only the codecs."""

from decimal import Decimal

from crossticket.model.instrument import Instrument, Leg
from crossticket.simulator.front import Port, make_front
from crossticket.simulator.listing import FewInstruments
from crossticket.simulator.orders import VenueOrder
from crossticket.simulator.settings import Settings
from crossticket.transport.fix import framing
from crossticket.transport.fix.credentials import ALGORITHM, logon_signature
from crossticket.transport.ilink3 import codec
from crossticket.transport.ilink3.signing import signature
from tests.support.deals import CORN_CALL, SECRET, at


def _like_corn(symbol, security_id, **changes):
    return CORN_CALL.model_copy(update={"symbol": symbol, "security_id": security_id} | changes)


CORN_500 = _like_corn("OZCZ7 C0500", 900002, settlement=Decimal("5.5"))
CORN_SPREAD = _like_corn(
    "UD:CY: VT 900003", 900003, legs=(Leg(security_id=900001, way="buy"), Leg(security_id=900002, way="sell"))
)
MILK_CALL = _like_corn("DCZ7 C1800", 900010, product="DC", group="D8")
CRUDE_CALL = _like_corn("LOZ7 C7500", 900040, product="LO", group="LO", complex=16, segment=56)
ES_CALL = _like_corn("ESZ7 C7000", 900050, product="ES", group="EW", complex=5, segment=54)
GOLD_CALL = _like_corn("OGZ7 C4000", 900060, product="OG", group="OG", complex=17, rfq_cross=False)
ES = Instrument(
    symbol="ESZ7", security_id=900051, complex=5, tick=Decimal(1), high_limit=Decimal(1000), rfq_cross=True
)
LISTED = FewInstruments(CORN_CALL, CORN_500, CORN_SPREAD, MILK_CALL, CRUDE_CALL, ES_CALL, GOLD_CALL, ES)
BEGIN_STRINGS = {"ilink2": "FIX.4.2", "fix44": "FIX.4.4", "fix50sp2": "FIXT.1.1"}
STAMP = "20260310-15:00:00.000"


class ScriptedClient:
    """A client wired straight to a front, under a clock that moves only in `wait`."""

    def __init__(self, transport, **settings):
        self.seconds = 0.0
        self.front = make_front(transport, LISTED, self.now, Settings(**{"secret": SECRET} | settings))
        self.exchange = self.front.exchange
        self.number = 1
        self.connect()

    @property
    def now(self):
        return at(self.seconds)

    def connect(self, port=None):
        self.connection = self.front.connect(self.now, port or Port())

    def hang_up(self):
        self.connection.disconnected(self.now)

    def write(self, data):
        self.connection.received(data, self.now)
        return self.wait(0)

    def wait(self, seconds):
        """What the exchange says in that time, during which it is ticked only at its deadlines."""
        end = self.seconds + seconds
        self.front.tick(self.now)
        while (due := self.front.deadline() - at().steady) <= end:
            self.seconds = max(due, self.seconds) + 1e-9
            self.front.tick(self.now)
        self.seconds = max(end, self.seconds)
        return self.decode(b"".join(iter(self.connection.take, b"")))


class ILink3Client(ScriptedClient):
    def __init__(self, **settings):
        super().__init__("ilink3", **settings)
        self.uuid = 1000
        self.stamps = 0
        self.ids = 0

    def decode(self, data):
        return [codec.decode(frame) for frame in codec.SbeFramer().feed(data)]

    def send(self, template, **fields):
        return self.write(codec.encode(template, fields))

    def stamp(self):
        self.stamps += 1
        return self.now.wall + self.stamps

    def signed(self, template, secret=SECRET, **changes):
        fields = {"UUID": self.uuid, "RequestTimestamp": self.stamp(), "Session": "ABC", "Firm": "007"}
        fields["AccessKeyID"] = "KEY"
        if template == 503:
            fields |= dict.fromkeys(("TradingSystemName", "TradingSystemVersion", "TradingSystemVendor"), "T")
            fields |= {"NextSeqNo": self.number, "KeepAliveInterval": 30_000}
        fields |= changes
        return codec.encode(template, fields | {"HMACSignature": signature(secret, template, fields)})

    def negotiate(self, **changes):
        return self.write(self.signed(500, **changes))

    def establish(self, **changes):
        return self.write(self.signed(503, **changes))

    def log_on(self):
        assert templates(self.negotiate() + self.establish()) == [501, 504]
        return self

    def sequence(self, number=None, lapsed=0):
        return self.send(506, UUID=self.uuid, NextSeqNo=number or self.number, KeepAliveIntervalLapsed=lapsed)

    def retransmit(self, first, count, last_uuid=None):
        stamp = self.stamp()
        return self.send(
            508, UUID=self.uuid, LastUUID=last_uuid, RequestTimestamp=stamp, FromSeqNo=first, MsgCount=count
        )

    def numbered(self, template, **fields):
        self.number += 1
        if template != 518:
            fields = {"SenderID": "oper1", "Location": "US,IL", "ManualOrderIndicator": 1} | fields
        return codec.encode(template, {"SeqNum": self.number - 1, "SendingTimeEpoch": self.now.wall} | fields)

    def party(self, account="ALPHA01", party_id=0, firm="007"):
        roles = {1: firm, 118: "OPER1", 24: account}
        return self.numbered(
            518,
            PartyDetailsListReqID=party_id,
            ListUpdateAction="A",
            CustOrderCapacity=4,
            ClearingAccountType=0,
            CustOrderHandlingInst="W",
            NoPartyDetails=[{"PartyDetailID": name, "PartyDetailRole": role} for role, name in roles.items()],
        )

    def cross_message(self, instrument=CORN_CALL, cross_type=20, ids=(0, 0), ways=(1, 2), **changes):
        """A `cross_type` of None gives the template that has no choice."""
        self.ids += 1
        side = {"OrderQty": 500, "SideTimeInForce": 0}
        fields = {"TransBkdTime": self.now.wall} if cross_type is None else {"CrossType": cross_type}
        fields |= {"CrossID": self.ids, "OrderRequestID": 100 + self.ids, "Price": Decimal("12.5")}
        fields["NoSides"] = [
            side | {"ClOrdID": f"{' BS'[way]}{self.ids}", "Side": way, "PartyDetailsListReqID": party_id}
            for way, party_id in zip(ways, ids, strict=True)
        ]
        template = 544 if cross_type is None else 566
        return self.numbered(template, **{"SecurityID": instrument.security_id} | fields | changes)

    def cross_burst(self, *arguments, **changes):
        return self.party("ALPHA01") + self.party("BETA02") + self.cross_message(*arguments, **changes)

    def cross(self, *arguments, **changes):
        return self.write(self.cross_burst(*arguments, **changes))

    def request(self, template, **fields):
        return self.write(self.party() + self.numbered(template, PartyDetailsListReqID=0, **fields))

    def order(self, template=514, **changes):
        self.ids += 1
        fields = {"ClOrdID": f"O{self.ids}", "OrderRequestID": 100 + self.ids, "Side": 1}
        if template != 516:
            fields |= {"Price": Decimal(12), "OrderQty": 10, "OrdType": "2"}
        return self.request(template, SecurityID=CORN_CALL.security_id, **fields | changes)


def templates(messages):
    return [message.template for message in messages]


def without_parties(messages):
    return [message for message in messages if message.template != 519]


class FixClient(ScriptedClient):
    def __init__(self, transport, **settings):
        super().__init__(transport, **settings)
        self.transport = transport
        self.cme = transport == "ilink2"
        self.ids = 0
        self.frames = []

    def decode(self, data):
        frames = framing.FixFramer().feed(data)
        self.frames += frames
        return [framing.parse(frame) for frame in frames]

    def frame(self, text, secret=SECRET, sender="ABC007N"):
        """`text` is the message from its type on, as in `D|11=A|54=1`."""
        kind, *fields = text.split("|")
        names = f"49={sender}|56=CME|50=oper1|57=G|142=US,IL|369=0" if self.cme else "49=BROKER|56=VENUE"
        fields = [f"35={kind}", f"34={self.number}", *names.split("|"), f"52={STAMP}", *fields]
        pairs = [(int(field.partition("=")[0]), field.partition("=")[2]) for field in fields]
        if self.cme and kind == "A":
            pairs += [(1603, "T"), (1604, "1"), (1605, "T"), (354, "3"), (355, "KEY"), (1400, ALGORITHM)]
            pairs += [(1401, "43"), (1402, logon_signature(secret, dict(pairs)))]
        self.number += 1
        return framing.encode(BEGIN_STRINGS[self.transport], pairs)

    def send(self, text, **options):
        return self.write(self.frame(text, **options))

    def logon_text(self, extra=""):
        return "A|98=0|108=30" + ("|1137=9" if self.transport == "fix50sp2" else "") + extra

    def log_on(self):
        assert self.send(self.logon_text())[0].type == "A"
        return self

    def instrument(self, symbol=CORN_CALL.symbol):
        return f"55=OC|107={symbol}|1028=Y|60={STAMP}" if self.cme else f"55={symbol}|60={STAMP}"

    def cross_text(self, symbol=CORN_CALL.symbol, cross_type=3):
        self.ids += 1
        clearing = "|204=0|9702=4" if self.cme else ""
        buy = f"54=1|11=B{self.ids}|1=alpha01|38=500{clearing}"
        sell = f"54=2|11=S{self.ids}|1=beta02|38=500{clearing}"
        terms = f"548=X{self.ids}|549={cross_type}|550=0|483={STAMP}|40=2|44=12.5"
        return f"s|{terms}|552=2|{buy}|{sell}|{self.instrument(symbol)}"

    def cross(self, *arguments, **options):
        return self.send(self.cross_text(*arguments, **options))

    def order(self, kind="D", terms="38=10|40=2|44=12"):
        self.ids += 1
        clearing = "|204=0|9702=4|1031=W" if self.cme else ""
        return self.send(f"{kind}|11=O{self.ids}|1=ALPHA01|54=1|{terms}|{self.instrument()}{clearing}")


def values(messages, *tags):
    return ["|".join(message.text(tag) for tag in tags) for message in messages]


def outside_order(exchange, way, quantity, price, instrument=CORN_CALL, **changes):
    order = VenueOrder(instrument=instrument, way=way, quantity=quantity, price=Decimal(price), **changes)
    exchange.enter(order)
    return order
