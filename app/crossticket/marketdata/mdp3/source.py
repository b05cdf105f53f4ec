"""CME's MDP 3.0 as a source: it joins the channels that are needed, and hands their packets on."""

import selectors
import socket
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing

from crossticket.marketdata.mdp3.channel import Channel
from crossticket.marketdata.mdp3.channel_file import Address, ChannelEntry, read_channel_file
from crossticket.marketdata.mdp3.sockets import LARGEST_PACKET, interface_address, listen
from crossticket.marketdata.source import Source
from crossticket.model.instrument import Instrument
from crossticket.model.market import Activity, Book
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData

STANDBY_SECONDS = 5.0
"""A loop that is silent for this long is tried on its other line."""
_FAULT_SHOWN_SECONDS = 60.0
# The lines take turns, so that neither runs far ahead of the other.
_PACKETS_A_TURN = 32
# Waking for each packet of a busy feed costs more than reading it.
_GATHER_SECONDS = 0.002

Take = Callable[[bytes, float], object]


class _Line:
    """One feed's socket. It is open only while wanted, and moves on to the next address when silent."""

    def __init__(self, lines: "_Lines", addresses: Sequence[Address], take: Take) -> None:
        self.heard_at = 0.0
        self._lines, self._addresses, self._take = lines, list(addresses), take
        self._socket: socket.socket | None = None

    def want(self, wanted: bool, now: float) -> None:
        if self._socket and wanted and self._addresses[1:] and now - self.heard_at > STANDBY_SECONDS:
            self.close()
            self._addresses.append(self._addresses.pop(0))
        if not wanted:
            self.close()
        elif self._addresses and not self._socket:
            self._socket, self.heard_at = listen(self._addresses[0], self._lines.interface), now
            self._lines.selector.register(self._socket, selectors.EVENT_READ, self)

    def read(self, now: float) -> bool:
        """Takes one turn's packets from the socket, and gives whether more may be waiting."""
        assert self._socket
        receive, take, self.heard_at = self._socket.recv, self._take, now
        for _ in range(_PACKETS_A_TURN):
            try:
                packet = receive(LARGEST_PACKET)
            except OSError:
                return False
            take(packet, now)
        return True

    def close(self) -> None:
        if self._socket:
            self._lines.selector.unregister(self._socket)
            self._socket.close()
            self._socket = None


class _Lines:
    def __init__(self, interface: str) -> None:
        interface_address(interface)
        self.interface = interface
        self.selector = selectors.DefaultSelector()

    def read(self, seconds: float) -> None:
        if not self.selector.get_map():
            time.sleep(seconds)  # Windows cannot select on nothing.
            return
        until = time.monotonic() + seconds
        while True:
            ready = self.selector.select(max(until - time.monotonic(), 0))
            now = time.monotonic()
            more = [key.data.read(now) for key, _ in ready]
            if now >= until:
                return
            if not any(more):
                time.sleep(min(_GATHER_SECONDS, until - now))

    def close(self) -> None:
        for key in list((self.selector.get_map() or {}).values()):
            key.data.close()
        self.selector.close()


class _Joined:
    def __init__(self, entry: ChannelEntry, lines: _Lines) -> None:
        self.channel = channel = Channel()
        self.bad_packets = 0
        self._incrementals = [_Line(lines, [one], channel.incremental) for one in entry.incrementals]
        self._snapshots = _Line(lines, entry.snapshots, channel.snapshot)
        self._definitions = _Line(lines, entry.definitions, channel.definitions)

    def join(self, now: float) -> None:
        """Opens the lines that the channel wants now, and closes the others.

        Feed I comes first: a snapshot is of use only with every packet that follows it.
        """
        for line in self._incrementals:
            line.want(True, now)
        self._snapshots.want(self.channel.wants_snapshots, now)
        self._definitions.want(self.channel.wants_definitions, now)

    def leave(self) -> None:
        for line in (*self._incrementals, self._snapshots, self._definitions):
            line.close()


class Mdp3(Source):
    def __init__(self, settings: MarketData) -> None:
        super().__init__(settings)
        self._file = read_channel_file(settings.config_file)
        self._lines = _Lines(settings.interface)
        self._joined: dict[int, _Joined] = {}
        self._for_books: set[int] = set()
        self._large: dict[int, int] = {}
        """By channel, for those that the tape needs."""
        self._unplaced = self._fault = ""
        self._fault_at = 0.0

    @property
    def channels(self) -> dict[int, Channel]:
        """Those that are joined, with their counters."""
        return {number: joined.channel for number, joined in self._joined.items()}

    def watch(self, instruments: Sequence[Instrument]) -> None:
        groups: dict[int, dict[int, str]] = {}
        unplaced = []
        for one in instruments:
            if (entry := self._file.channel_of(one)) and entry.incrementals:
                groups.setdefault(entry.id, {})[one.security_id] = one.group
            else:
                unplaced.append(one.symbol)
        self._for_books = set(groups)
        self._keep_to_needed()
        products = {one.security_id: one.product for one in instruments}
        depths = {one.security_id: one.depths for one in instruments if one.depths}
        for number, joined in self._joined.items():
            wanted = groups.get(number, {})
            joined.channel.watch(wanted.keys(), wanted, products, depths)
        self._unplaced = ""
        if unplaced:
            self._unplaced = (
                f"The channel file does not say which channel carries {unplaced[0]}. "
                "Fetch today's config.xml and instrument file from CME."
            )

    def watch_products(self, products: Sequence[tuple[Instrument, int]]) -> None:
        self._large = {}
        for one, lots in products:
            if (entry := self._file.channel_of(one)) and entry.incrementals:
                self._large[entry.id] = min(lots, self._large.get(entry.id, lots))
        self._keep_to_needed()

    def _keep_to_needed(self) -> None:
        needed = self._for_books | self._large.keys()
        for number in self._joined.keys() - needed:
            self._joined.pop(number).leave()
        for number in needed:
            if number not in self._joined:
                self._joined[number] = _Joined(self._file.channels[number], self._lines)
            self._joined[number].channel.large = self._large.get(number)

    def read(self, seconds: float) -> Iterable[Book | Instrument | Activity]:
        for joined in self._joined.values():
            joined.join(time.monotonic())
        self._lines.read(seconds)
        now = time.monotonic()
        news: list[Book | Instrument | Activity] = []
        for number, joined in self._joined.items():
            channel = joined.channel
            channel.tick(now)
            news += channel.news()
            if channel.bad_packets != joined.bad_packets:
                joined.bad_packets, self._fault_at = channel.bad_packets, now
                self._fault = self._fault or f"Channel {number}: {channel.last_fault}"
        if now - self._fault_at > _FAULT_SHOWN_SECONDS:
            self._fault = ""
        self.trouble = self._unplaced or self._fault
        return news

    def close(self) -> None:
        self._lines.close()


def every_definition(
    settings: MarketData, seconds: float, channels: Collection[int] = (), cancelled: Callable[[], bool] = bool
) -> list[Instrument]:
    """One whole loop of each of those channels, or of all. A part of a list is refused, never given."""
    listed = read_channel_file(settings.config_file).channels
    usable = [number for number, entry in listed.items() if entry.definitions]
    if missing := sorted(set(channels) - set(usable)):
        raise Refusal(
            f"{settings.config_file} has no feed of definitions for channel {missing[0]}. "
            f"It has one for: {_numbers(usable)}."
        )
    if not usable:
        raise Refusal(f"{settings.config_file} has no feed of definitions. Fetch config.xml from CME again.")
    found: dict[int, Instrument] = {}
    until = time.monotonic() + seconds
    with closing(_Lines(settings.interface)) as lines:
        reading = {number: Channel() for number in channels or usable}
        loops = {key: _Line(lines, listed[key].definitions, one.definitions) for key, one in reading.items()}
        while reading and not cancelled() and (now := time.monotonic()) < until:
            for number in reading:
                loops[number].want(True, now)
            lines.read(min(0.05, until - now))
            for number, channel in list(reading.items()):
                found.update({one.security_id: one for one in channel.news() if isinstance(one, Instrument)})
                if not channel.wants_definitions:
                    loops[number].close()
                    del reading[number]
    if reading:
        raise Refusal(
            f"No whole loop of definitions came in {seconds:g} s on channel {_numbers(reading)}. "
            "Wait longer, name only the channels that reach this machine, or run `crossticket doctor`."
        )
    return list(found.values())


def _numbers(channels: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(channels))) or "none"
