"""Which crossing protocols a product takes (Rule 539.C), by the shipped table and the firm's rules."""

from dataclasses import dataclass
from datetime import date

from crossticket.model.base import Environment, Protocol
from crossticket.model.deal import Window
from crossticket.model.gate.rule_files import FirmRules, ProtocolRow, RuleTable, kind_of
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.ticks import VariableTick

PROTOCOL_NAMES: dict[Protocol, str] = {"c-cross": "C-Cross", "r-cross": "R-Cross", "g-cross": "G-Cross"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Ruling:
    """The rules' answer for one product on one day, whatever its expiry and whatever the transport."""

    allowed: tuple[Protocol, ...] = ()
    default: Protocol | None = None
    """What Globex makes of CrossType 3. None for a product that takes no cross message."""
    allocation: int | None = None
    """A C-Cross's percentage, where it is known."""
    window: Window | None = None
    """An R-Cross's."""
    why: str


class Rules:
    def __init__(self, table: RuleTable, firm: FirmRules | None = None, fingerprint: str = "") -> None:
        self.table = table
        self.firm = firm or FirmRules(version=1)
        self.fingerprint = fingerprint or table.name
        """The files' names and content hashes, which each deal records."""
        self.operators = self.firm.operators
        self.accounts_locked = self.firm.lock_accounts
        self.tick_codes = {
            code: VariableTick(tick.band, tick.inside, tick.outside)
            for code, tick in self.firm.tick_codes.items()
        }
        self.g_cross_window = Window(earliest=self.firm.g_cross_wait)
        self._rulings: dict[tuple[object, ...], Ruling] = {}

    def protocols(self, instrument: Instrument, environment: Environment, trade_date: date) -> Ruling:
        # The gate asks on every key press, so each product's answer is kept.
        key = (
            *(instrument.is_option, instrument.exchange, instrument.complex, instrument.security_type),
            *(instrument.spread_type, instrument.product, instrument.segment, instrument.group),
            *(environment, trade_date),
        )
        if key not in self._rulings:
            self._rulings[key] = self._look_up(instrument, environment, trade_date)
        return self._rulings[key]

    def _look_up(self, instrument: Instrument, environment: Environment, day: date) -> Ruling:
        """The first row that matches decides, and the firm's come first."""
        rows = (*self.firm.rows, *self.table.rows)
        row = next((row for row in rows if row.covers(instrument) and row.in_force(environment, day)), None)
        if row is None:
            return Ruling(why=_row_to_add(instrument))
        if row in self.firm.rows:
            source, protocols, note = "By the firm's rules", row.protocols, ""
        else:
            source = "Under Rule 539.C"
            protocols, note = self._with_choice(row, instrument, environment, day)
        allowed = tuple(protocol for protocol in PROTOCOL_NAMES if protocol in protocols)
        windows = (
            Window(earliest=window.earliest, latest=window.latest)
            for window in (*self.firm.windows, *self.table.windows)
            if window.covers(instrument) and window.in_force(environment, day)
        )
        return Ruling(
            allowed=allowed,
            default=row.default,
            allocation=row.allocation if "c-cross" in allowed else None,
            window=next(windows) if "r-cross" in allowed else None,
            why=f"{source}, {row.name} take {_listed(allowed, row.default)}.{note}",
        )

    def _with_choice(
        self, row: ProtocolRow, instrument: Instrument, environment: Environment, day: date
    ) -> tuple[tuple[Protocol, ...], str]:
        """The row's protocols, with the one that CME's choice of cross type adds, and a note of its date."""
        choice = next((choice for choice in self.table.choices if choice.covers(instrument)), None)
        if choice is None or row.default is None:
            return row.protocols, ""
        added: Protocol = "r-cross" if row.default == "c-cross" else "c-cross"
        name = PROTOCOL_NAMES[added]
        start = choice.production_from if environment == "production" else choice.from_date
        if start is None:
            return row.protocols, f" {name} has no production date yet."
        if day < start:
            return row.protocols, f" {name} starts on trade date {start}."
        return (*row.protocols, added), ""


def _listed(allowed: tuple[Protocol, ...], default: Protocol | None) -> str:
    if len(allowed) < 2:
        return f"only {PROTOCOL_NAMES[allowed[0]]}" if allowed else "no crossing protocol"
    return " or ".join(PROTOCOL_NAMES[one] + (" (the default)" if one == default else "") for one in allowed)


def _row_to_add(instrument: Instrument) -> str:
    keys = [f'kind = "{kind_of(instrument)}"']
    keys += [f'exchanges = ["{instrument.exchange}"]'] if instrument.exchange else []
    keys += [f'products = ["{instrument.product}"]'] if instrument.product else []
    return (
        "The Rule 539 table has no row for this product, so it cannot be crossed. Ask compliance to add a "
        f"[[rows]] entry to the firm's rules with {', '.join(keys)} and the protocols in CME's notice."
    )
