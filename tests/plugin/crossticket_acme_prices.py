"""An example source of market data: a made-up vendor that keeps its prices in a JSON file.

[market_data]
source = "acme"
options = { file = "prices.json" }    # {"ESZ7": ["690000", "690025"]}, in Globex units
"""

import json
import time
from decimal import Decimal
from pathlib import Path

from crossticket.marketdata.source import Book, Level, Source
from crossticket.model.problems import Refusal


class AcmePrices(Source):
    def __init__(self, settings):
        super().__init__(settings)
        if "file" not in settings.options:
            raise Refusal("Name Acme's price file in market_data.options.file.")
        self._file = Path(settings.options["file"])
        self._instruments, self._given = [], {}

    def watch(self, instruments):
        self._instruments, self._given = instruments, {}

    def read(self, seconds):
        time.sleep(seconds)
        prices = json.loads(self._file.read_text("utf-8"))
        for one in self._instruments:
            if prices.get(one.symbol) != self._given.get(one.symbol):
                self._given[one.symbol] = prices[one.symbol]
                bids, offers = ((Level(Decimal(price), 10),) for price in prices[one.symbol])
                yield Book(security_id=one.security_id, state="live", status="open", bids=bids, offers=offers)

    def close(self):
        pass
