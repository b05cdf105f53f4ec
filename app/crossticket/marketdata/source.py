"""What a source of market data must do. A plug-in imports only this module and `crossticket.model`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from crossticket.model.instrument import Instrument
from crossticket.model.market import Activity, Book, LastTrade, Level
from crossticket.model.profile import MarketData

__all__ = ["Activity", "Book", "LastTrade", "Level", "Source"]


class Source(ABC):
    """A source of market data.

    It lives in a process of its own, on one thread. Any method may raise a `Refusal` for the broker.
    """

    trouble = ""
    """What the broker should know, though the source goes on. Set it, and clear it, at any time."""

    def __init__(self, settings: MarketData) -> None:
        self.settings = settings

    @abstractmethod
    def watch(self, instruments: Sequence[Instrument]) -> None:
        """From now on these are wanted, and no others."""

    def watch_products(self, products: Sequence[tuple[Instrument, int]]) -> None:  # noqa: B027
        """Optional. From now on `read` gives an `Activity` for each RFQ and large trade in these products.

        Each is one of its outrights, with the least trade that is large. Any others are sifted out later.
        """

    @abstractmethod
    def read(self, seconds: float) -> Iterable[Book | Instrument | Activity]:
        """Waits at most that long. Gives each watched book that changed, and any new definition.

        A book that may be wrong must be given again as `stale`.
        """

    @abstractmethod
    def close(self) -> None: ...
