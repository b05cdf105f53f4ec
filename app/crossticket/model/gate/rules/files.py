"""The shape of the shipped Rule 539 table and of a firm's rules. The field names are the files' keys."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from crossticket.model.accounts import operator_key, operator_problems
from crossticket.model.base import Environment, Frozen, Protocol
from crossticket.model.deal import Operator
from crossticket.model.gate.codes import PassableName, WarningName
from crossticket.model.instrument import Contract, Instrument
from crossticket.model.instruments.ticks import VariableTick
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import read_dollars

G_CROSS_WAIT = 5.0
"""Seconds. Rule 539.C's least, which a firm can only lengthen."""

Kind = Literal["futures", "options"]
Code = Annotated[str, AfterValidator(lambda text: text.strip().upper())]
Count = Annotated[int, Field(gt=0, strict=True)]
Positive = Annotated[Decimal, Field(gt=0, lt=10**9)]


def kind_of(instrument: Instrument) -> Kind:
    return "options" if instrument.is_option else "futures"


def _not_a_number(value: object) -> object:
    """Refuses a date that is written as a number, which pydantic would read as seconds since 1970."""
    if not isinstance(value, str | date):
        raise ValueError("Write a date, such as 2026-06-04")
    return value


Day = Annotated[date, BeforeValidator(_not_a_number)]


class Scope(Frozen):
    """Which instruments an entry covers, where, and from when. A key that is left out matches all."""

    name: str = Field(min_length=1)
    kind: Kind | None = None
    exchanges: tuple[Code, ...] = Field(default=(), min_length=1)
    complexes: tuple[int, ...] = Field(default=(), min_length=1)
    types: tuple[Code, ...] = Field(default=(), min_length=1)
    spread_types: tuple[Code, ...] = Field(default=(), min_length=1)
    products: tuple[Code, ...] = Field(default=(), min_length=1)
    segments: tuple[int, ...] = Field(default=(), min_length=1)
    groups: tuple[Code, ...] = Field(default=(), min_length=1)
    environments: tuple[Environment, ...] = Field(default=(), min_length=1)
    from_date: Day = date.min
    """The first trade date."""

    def covers(self, instrument: Instrument) -> bool:
        return self.kind in (None, kind_of(instrument)) and all(
            not listed or value in listed
            for listed, value in (
                (self.exchanges, instrument.exchange),
                (self.complexes, instrument.complex),
                (self.types, instrument.security_type),
                (self.spread_types, instrument.spread_type),
                (self.products, instrument.product),
                (self.segments, instrument.segment),
                (self.groups, instrument.group),
            )
        )

    def in_force(self, environment: Environment, day: date) -> bool:
        return self.from_date <= day and (not self.environments or environment in self.environments)


class ProtocolRow(Scope):
    kind: Kind
    protocols: tuple[Protocol, ...]
    default: Literal["c-cross", "r-cross"] | None = None
    """What Globex makes of CrossType 3. A firm may forbid that protocol, but cannot change which it is."""
    allocation: int | None = Field(default=None, ge=0, le=100, strict=True)
    """A C-Cross's percentage."""

    @model_validator(mode="after")
    def _lawful(self) -> Self:
        if self.kind == "options" and "g-cross" in self.protocols:
            raise ValueError("No option takes a G-Cross: remove g-cross from protocols")
        if self.default is None and {"c-cross", "r-cross"} & set(self.protocols):
            raise ValueError('Add default = "c-cross" or "r-cross": the one that Globex uses for CrossType 3')
        return self


class WindowRow(Scope):
    """An R-Cross's window, in seconds after its RFQ."""

    earliest: float = Field(gt=0, le=3600, strict=True)
    latest: float = Field(gt=0, le=3600, strict=True)

    @model_validator(mode="after")
    def _opens(self) -> Self:
        if self.latest <= self.earliest:
            raise ValueError("Make latest later than earliest")
        return self


def _rate(value: object) -> Decimal:
    try:
        return read_dollars(str(value))
    except Refusal as refusal:
        raise ValueError(str(refusal).removesuffix(".")) from None


class BrokerageRow(Scope):
    rate: Annotated[Decimal, BeforeValidator(_rate)]
    """Dollars a lot."""
    accounts: tuple[Code, ...] = Field(default=(), min_length=1)


class ChoiceRow(Scope):
    """Products that take both a C-Cross and an R-Cross. `from_date` is the date for test environments."""

    production_from: date | None = None
    """None while CME has set no date."""


class RuleTable(Frozen):
    version: Literal[1]
    name: str
    as_of: date
    rows: tuple[ProtocolRow, ...]
    choices: tuple[ChoiceRow, ...]
    windows: tuple[WindowRow, ...]


class Band(Frozen):
    """How far a price may be from settlement: the wider of a percentage and a number of ticks."""

    percent: Positive
    option_percent: Positive | None = None
    """For options and spreads, whose prices move much further in proportion. Else `percent`."""
    ticks: int = Field(default=0, ge=0, strict=True)

    def width(self, instrument: Instrument, settlement: Decimal, tick: Decimal | None) -> Decimal:
        moves_further = instrument.is_option or instrument.security_type == "MLEG"
        percent = (self.option_percent if moves_further else None) or self.percent
        return max(abs(settlement) * percent / 100, self.ticks * (tick or Decimal(0)))


class TickBand(Frozen):
    up_to: Positive
    tick: Positive


class TickCode(Frozen):
    """A variable tick in Globex units: `inside` from `-band` to `band`, or many `bands`; `outside` beyond."""

    band: Positive | None = None
    inside: Positive | None = None
    bands: tuple[TickBand, ...] = ()
    outside: Positive

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if any((self.band, self.inside)) if self.bands else not all((self.band, self.inside)):
            raise ValueError("Give either band and inside, or a list of bands")
        if any(inner.up_to >= outer.up_to for inner, outer in pairwise(self.bands)):
            raise ValueError("List the bands from the lowest up_to to the highest, each once")
        return self

    def table(self) -> VariableTick:
        if self.band and self.inside:
            return VariableTick(((self.band, self.inside),), self.outside)
        return VariableTick(tuple((band.up_to, band.tick) for band in self.bands), self.outside)


def _has_week(code: str) -> str:
    if not (code.count("#") == 1 and code.replace("#", "").isalnum() and len(code) <= 6):
        raise ValueError('Write the Globex code with # for the week\'s number, such as "E#A"')
    return code


def _sayable(name: str) -> str:
    if not name[:1].isalnum() or "," in name or len(name) > 60:
        raise ValueError("Start a name with a letter or a digit, and use no comma and at most 60 characters")
    return name


ProductName = Annotated[str, AfterValidator(_sayable)]
Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]


class ProductRow(Contract):
    """What the firm's brokers call a product, beside the shipped names, and what it is worth."""

    name: ProductName
    codes: tuple[Annotated[Code, Field(pattern=r"^\w{1,6}$")], ...] = Field(min_length=1)
    """Globex's: the future's first, then its options'."""
    nicknames: tuple[ProductName, ...] = ()
    tickers: tuple[Annotated[Code, Field(pattern=r"^\w{1,6}$")], ...] = ()
    weeklies: dict[Weekday, Annotated[Code, AfterValidator(_has_week)]] = {}  # noqa: RUF012 (pydantic copies it)


def _somebody(name: str) -> str:
    if not name.strip():
        raise ValueError("Write who checked the table")
    return name.strip()


def _a_login(user: str) -> str:
    if not (user.strip() and user.isprintable()):
        raise ValueError("Write the person's system login, in single quotes if it has a domain: 'FIRM\\name'")
    return user.strip()


class ListedOperator(Operator):
    user: Annotated[str, AfterValidator(_a_login)] | None = None
    """The one system login under which the ID works in production."""


def _still_warnings(names: object) -> object:
    """Stored rules may name `initiator-assumed`. What it warned of now always blocks."""
    return [name for name in names if name != "initiator-assumed"] if isinstance(names, list) else names


def _acceptable(operator: ListedOperator) -> ListedOperator:
    if problems := operator_problems(operator):
        raise ValueError(problems[0].message)
    return operator


class Confirmation(Frozen):
    """Who checked the Rule 539 table against CME's current notice, and when."""

    confirmed_by: Annotated[str, AfterValidator(_somebody)]
    confirmed_on: Day


class FirmRules(Frozen):
    version: Literal[1]
    name: str = "Firm's rules"
    firm_name: str = Field(default="", max_length=200)
    block: Annotated[tuple[WarningName, ...], BeforeValidator(_still_warnings)] = ()
    never_pass: tuple[PassableName, ...] = ()
    lock_accounts: bool = False
    copy_globex_prices: bool = Field(default=False, strict=True)
    """The firm's market data licence lets brokers pass Globex's prices on."""
    max_quantity: Count | None = None
    repeat_minutes: Annotated[Count, Field(le=60)] = 5
    g_cross_wait: float = Field(default=G_CROSS_WAIT, ge=G_CROSS_WAIT, le=3600, strict=True)
    price_warning: Band | None = None
    price_band: Band | None = None
    hedge_delta_far: Annotated[Positive, Field(le=2)] | None = None
    hedge_delta_differs: Annotated[Positive, Field(le=2)] | None = None
    """How far a hedge's delta may be from the model's, for one option. Left out, the shipped ones apply."""
    interest_rate: float = Field(default=4.0, ge=-5, le=25, strict=True)
    """In percent, for option values."""
    operators: tuple[Annotated[ListedOperator, AfterValidator(_acceptable)], ...] = ()
    holidays: tuple[Day, ...] = ()
    """Weekdays with no trade date of their own, beside the shipped ones."""
    trading_days: tuple[Day, ...] = ()
    """Shipped holidays that have one after all."""
    rule_539: Confirmation | None = None
    rows: tuple[ProtocolRow, ...] = ()
    windows: tuple[WindowRow, ...] = ()
    brokerage: tuple[BrokerageRow, ...] = ()
    products: tuple[ProductRow, ...] = ()
    tick_codes: dict[int, TickCode] = {}  # noqa: RUF012 (pydantic copies it)

    @model_validator(mode="after")
    def _holiday_or_not(self) -> Self:
        if both := set(self.holidays) & set(self.trading_days):
            raise ValueError(f"{min(both)} is in both holidays and trading_days: remove it from one")
        return self

    @model_validator(mode="after")
    def _one_id_each(self) -> Self:
        ids = [operator_key(operator.id) for operator in self.operators]
        if twice := {one for one in ids if ids.count(one) > 1}:
            raise ValueError(f"The operator {min(twice)} is listed twice: each person has one ID")
        return self
