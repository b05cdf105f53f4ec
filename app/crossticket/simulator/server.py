"""The simulator as a TCP server. Every method may be called from any thread."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from pathlib import Path
from ssl import SSLContext
from typing import Any, Literal, Self

from crossticket.model.base import Practice, Way
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal
from crossticket.model.profile import DropCopy, Gateway, MarketData, Profile, split_address
from crossticket.model.times import Now
from crossticket.simulator.drop_copy.session import DropCopyFront, OtherSession
from crossticket.simulator.faults import (
    DefinitionAnswer,
    Direction,
    Fault,
    FaultAction,
    ReportAction,
    ReportFault,
    WrongAnswer,
)
from crossticket.simulator.feed.sender import Sender
from crossticket.simulator.front import DROP_COPY, SERVICE_GATEWAY, Front, Port, make_front
from crossticket.simulator.listing import Instruments
from crossticket.simulator.orders import Recorded, VenueOrder
from crossticket.simulator.settings import DEMO_SECRET, Settings
from crossticket.simulator.sockets import Sockets
from crossticket.simulator.tape import Status

__all__ = ["DEMO_SECRET", "Simulator", "embedded_for"]

DEMO_PACE = 10.0
"""Seconds between the steps of the demo's futures, and between other traders' doings."""
Route = Literal["orders", "copy"]
"""The two ways by which a report reaches the firm. A fault on one leaves the other alone."""


def _system_clock() -> Now:
    return Now(time.time_ns(), time.monotonic())


class Simulator:
    def __init__(
        self,
        instruments: Instruments,
        *,
        transport: str = "ilink3",
        port: int = 0,
        backup_port: int = 0,
        segments: tuple[int, ...] = (),
        tls: SSLContext | None = None,
        clock: Callable[[], Now] = _system_clock,
        **settings: Any,
    ) -> None:
        """A port of 0 is any free one. The other keywords are the fields of `Settings`, such as `secret`."""
        self.transport = transport
        self.settings = Settings(**settings)
        self.address = ""
        self.backup_address = ""
        self._opening = threading.RLock()
        self._numbers = {Port(0, False, segments): port, Port(0, True, segments): backup_port}
        self._addresses: dict[Port, str] = {}
        self._sender: Sender | None = None
        front = make_front(transport, instruments, clock(), self.settings)
        self._copies = DropCopyFront(front)
        self._sockets = Sockets(front, self._copies, clock, tls)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def secret(self) -> str:
        """What the client logs on with."""
        return self.settings.password or self.settings.secret

    @property
    def drop_copy_secret(self) -> str:
        return self._copies.secret

    def start(self) -> None:
        """Return once it listens. After a `stop` it takes the same ports again, and remembers everything."""
        with self._opening:
            if self._addresses:
                return
            self._sockets.start()
            try:
                opened = [self.listen(port, number) for port, number in list(self._numbers.items())]
                if self._sender:
                    self._start_sending(self._sender)
            except Refusal:
                self.stop()
                raise
            self.address, self.backup_address = opened[:2]

    def stop(self) -> None:
        with self._opening:
            self._sockets.stop()
            self._addresses.clear()
            self._sockets.send_market_data = None
            if self._sender:
                self._sender.close()

    def listen(self, port: Port, number: int = 0) -> str:
        """The address of a gateway's primary or backup, which is opened if need be."""
        with self._opening:
            if port not in self._addresses:
                self._addresses[port] = self._sockets.listen(number, port)
                self._numbers[port] = split_address(self._addresses[port])[1]
            return self._addresses[port]

    def profile_for(self, profile: Profile) -> Profile:
        """A copy of the profile whose gateways are this simulator's."""
        served = [gateway.segments for gateway in profile.gateways] or [()]
        gateways = tuple(
            Gateway(
                primary=self.listen(Port(index, False, segments)),
                backup=self.listen(Port(index, True, segments)),
                segments=segments,
            )
            for index, segments in enumerate(served)
        )
        options = dict(profile.options)
        if options.get("party_details") == "pre-registered":
            options["service_gateway"] = {"primary": self.listen(Port(SERVICE_GATEWAY))}
        return profile.model_copy(update={"gateways": gateways, "options": options})

    def front(self) -> AbstractContextManager[Front]:
        """The front and its core, held still for a `with` block, for what no method here does."""
        return self._sockets.turn()

    @contextmanager
    def copy_front(self) -> Iterator[DropCopyFront]:
        """Drop Copy's front, held still in the same way."""
        with self.front():
            yield self._copies

    def _on(self, route: Route) -> AbstractContextManager[Front]:
        return self.copy_front() if route == "copy" else self.front()

    def record(self) -> list[Recorded]:
        """Every order received, refused ones too, oldest first. A cross is one order for each side."""
        with self.front() as front:
            return front.exchange.order_record.record()

    # The market.

    def practise(self, what: Practice) -> None:
        """Drop the link or bust the last trade now, or decide what becomes of the next cross or order.

        `fill-unevenly` fills one side by half. `fill-evenly` has a cross ignore the book, and fills an order
        after 1.5 Pre-Cross times, which leaves room for a G-Cross.
        `lose-fill` tells only Drop Copy of the next fill.
        """
        with self.front() as front:
            if what == "drop-link":
                front.drop_links()
            elif what == "bust":
                front.exchange.order_record.bust()
            elif what == "lose-fill":
                front.faults.reports = [ReportFault("lose")]
            else:
                front.exchange.next_outcome = what

    def seed(self, symbol: str, way: Way, quantity: int, price: Decimal | str) -> None:
        """Someone else enters a day order. It trades with whatever it meets, and the rest stays."""
        with self.front() as front:
            order = VenueOrder(
                instrument=_listed(front, symbol), way=way, quantity=quantity, price=Decimal(price)
            )
            front.exchange.enter(order)
        if order.state == "rejected":
            raise Refusal(f"The simulator refused {quantity} {symbol} at {price}. Check the tick and size.")

    def clear_book(self, symbol: str) -> None:
        """Withdraw everyone else's orders. The market makers stay away from then on."""
        with self.front() as front:
            if self._sender and self._sender.makers:
                self._sender.makers.leave(_listed(front, symbol))
            front.exchange.book(_listed(front, symbol)).clear_outside_orders()

    def pause(self, symbol: str) -> None:
        """Stop the instrument, and cancel its cross."""
        with self.front() as front:
            front.exchange.pause(_listed(front, symbol))

    def resume(self, symbol: str) -> None:
        with self.front() as front:
            front.exchange.resume(_listed(front, symbol))

    def bust(self, cl_ord_id: str = "") -> None:
        """Bust the latest trade, or that order's latest. Both of its parties are told."""
        with self.front() as front:
            front.exchange.order_record.bust(cl_ord_id)

    def correct(
        self, cl_ord_id: str = "", *, price: Decimal | str | None = None, quantity: int | None = None
    ) -> None:
        with self.front() as front:
            front.exchange.order_record.correct(
                cl_ord_id, None if price is None else Decimal(price), quantity
            )

    def report_foreign_order(
        self, symbol: str, way: Way, quantity: int, price: Decimal | str, *, filled: int = 0
    ) -> str:
        """Report an order that the client never sent, and give its ClOrdID."""
        with self.front() as front:
            order = VenueOrder(
                instrument=_listed(front, symbol),
                way=way,
                quantity=quantity,
                price=Decimal(price),
                cl_ord_id=f"F{front.exchange.order_record.new_id()}",
                account="FOREIGN",
            )
            front.enter_foreign(order)
            front.exchange.fill_from_outside(order, min(filled, order.leaves))
        return order.cl_ord_id

    # Drop Copy.

    def serve_drop_copy(self, port: int = 0, backup_port: int = 0) -> DropCopy:
        """Open Drop Copy's two ports, if need be, and give the settings that log on with `drop_copy_secret`.

        It has kept every copy since the start.
        """
        return DropCopy(
            primary=self.listen(Port(DROP_COPY), port),
            backup=self.listen(Port(DROP_COPY, True), backup_port),
            sender_comp_id=self.settings.drop_copy_comp_id,
            access_key_id="SIMULATORKEY00000002",
        )

    def copies(self) -> list[bytes]:
        """What Drop Copy would replay to a client that logged on now."""
        with self.copy_front() as front:
            return [target.frame(sent) for target in front.targets.values() for sent in target.kept]

    def trade_elsewhere(
        self,
        symbol: str,
        way: Way,
        quantity: int,
        price: Decimal | str,
        *,
        source: str = "ZZZ007",
        account: str = "ELSEWHERE",
        times: int = 1,
    ) -> None:
        """Drop Copy tells of a fill on another session of its group. Many `times` make a flood."""
        with self.copy_front() as copies:
            instrument = _listed(copies, symbol)
            order = VenueOrder(
                instrument=instrument,
                way=way,
                quantity=quantity,
                price=Decimal(price),
                owner=OtherSession(source),
                account=account,
                operator="OTHER",
            )
            copies.trade_elsewhere(order, times)

    def fail_over_drop_copy(self, *, repeats: int = 0) -> None:
        """Its backup takes over, 4,000 numbers on, and sends the last `repeats` copies again with 97=Y."""
        with self.copy_front() as copies:
            copies.fail_over(repeats)

    # Market data.

    def publish(self, *, makers: bool = True, channel_file: Path | None = None) -> MarketData:
        """Start sending the market as MDP 3.0, and give the settings that read it.

        Without `makers` the books hold only what is entered or seeded. A second call changes nothing.
        """
        with self._opening:
            if not self._addresses:
                raise Refusal("The simulator is not running. Start it first.")
            if self._sender is None:
                with self.front() as front:
                    sender = Sender(front.exchange, channel_file, makers=makers)
                self._start_sending(sender)
                self._sender = sender
            return MarketData(config_file=str(self._sender.path))

    def quote(self, security_ids: Iterable[int]) -> None:
        """Have the market makers, if there are any, quote these too. They are all that is watched now."""
        if self._sender and self._sender.makers:
            with self.front():
                self._sender.makers.quote(security_ids)

    def set_group_status(self, group: str, status: Status) -> None:
        """Open or halt a security group. It takes orders only while it is open."""
        with self.front():
            self._publishing().publisher.set_group_status(group, status)

    def reset_channel(self) -> None:
        with self.front():
            self._publishing().publisher.reset()

    def lose_packets(self, count: int = 1) -> None:
        """The next packets of feed I arrive on neither line."""
        with self.front():
            self._publishing().lines.lose_next += count

    def disturb_feed(self, *, lose: float = 0.0, repeat: float = 0.0, reorder: float = 0.0) -> None:
        """Lose, repeat or reorder a share of each line's packets, from 0 to 1, until `behave`."""
        with self.front():
            lines = self._publishing().lines
            lines.lose, lines.repeat, lines.reorder = lose, repeat, reorder

    def _start_sending(self, sender: Sender) -> None:
        with self.front():
            sender.open()
            self._sockets.send_market_data = sender.send_due

    def _publishing(self) -> Sender:
        if self._sender is None:
            raise Refusal("The simulator is not publishing its market. Call publish() first.")
        return self._sender

    # Faults.

    def add_fault(
        self,
        action: FaultAction,
        direction: Direction,
        kind: str | int = "",
        *,
        skip: int = 0,
        times: int = 1,
        on: Route = "orders",
    ) -> Fault:
        """Act on a message yet to come, as `FaultAction` lists. The fault's `times` falls as it strikes."""
        fault = Fault(action, direction, str(kind), skip, times)
        with self._on(on) as front:
            front.faults.waiting.append(fault)
        return fault

    def spoil(self, action: ReportAction, *, on: Route, **which: Any) -> ReportFault:
        """Act on the next fill, as `ReportAction` lists. The keywords are the fields of `ReportFault`."""
        fault = ReportFault(action, **which)
        with self._on(on) as front:
            front.faults.reports.append(fault)
        return fault

    def drop_link(self, *, on: Route = "orders") -> None:
        with self._on(on) as front:
            front.drop_links()

    def go_down(self, *, on: Route = "orders") -> None:
        """Drop the link, and close every new one until `behave`. The market carries on."""
        with self._on(on) as front:
            front.faults.down = True
            front.drop_links()

    def go_silent(self, *, deaf: bool = False, on: Route = "orders") -> None:
        """Keep the link open and write nothing. A deaf exchange also processes nothing."""
        with self._on(on) as front:
            front.faults.silent, front.faults.deaf = True, deaf

    def split_frames(self, size: int = 7, *, on: Route = "orders") -> None:
        with self._on(on) as front:
            front.faults.split = size

    def fail_over(self) -> None:
        with self.front() as front:
            front.fail_over()

    def throttle(self, messages_per_second: int | None) -> None:
        """Limit the rate of requests. 0 rejects every one, and None lifts the limit."""
        with self.front():
            self.settings.messages_per_second = messages_per_second

    def answer_wrongly(self, how: WrongAnswer, *, on: Route = "orders") -> None:
        with self._on(on) as front:
            front.faults.wrong.add(how)

    def answer_definitions(self, *answers: DefinitionAnswer) -> None:
        """Decide what becomes of the next definitions, in turn. A covered spread takes two."""
        with self.front() as front:
            front.exchange.definition_answers = list(answers)

    def behave(self) -> None:
        """End every fault, but not a throttle or a failover."""
        with self.front() as front:
            front.behave()
            self._copies.behave()
            front.exchange.definition_answers.clear()
            if self._sender:
                self._sender.lines.behave()


def embedded_for(profile: Profile, instruments: Instruments) -> Simulator:
    """The simulator that the program runs inside itself for a practice profile, not yet started."""
    return Simulator(instruments, transport=profile.transport, futures_pace=DEMO_PACE, traders_pace=DEMO_PACE)


def _listed(front: Front, symbol: str) -> Instrument:
    instrument = front.exchange.listing.by_symbol(symbol)
    if instrument is None and front.takes_own_symbols:
        return Instrument(symbol=symbol, source="typed")
    if instrument is None:
        raise Refusal(f"The simulator does not list {symbol!r}. Use a symbol from its instruments.")
    return instrument
