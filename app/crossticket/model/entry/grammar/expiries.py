"""Settles a group's product and months against the instrument list."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from crossticket.model.entry.grammar.phrases.legs import SOFR, shared_products
from crossticket.model.entry.grammar.questions import Doubts, Option, Unreadable
from crossticket.model.entry.grammar.sources import InstrumentSource, Series
from crossticket.model.entry.grammar.strikes import options_at
from crossticket.model.entry.grammar.syntax import LegGroup
from crossticket.model.entry.grammar.tokens import Token
from crossticket.model.entry.grammar.words import MONTH_LETTERS, Vocabulary
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.products import MONTHS, WEEKS, Product, shipped_by_code
from crossticket.model.instruments.units import is_sofr
from crossticket.model.times import CHICAGO

_ANY_MONTH = Token("month", "", 0)
_CONTRACTS: dict[str, dict[str, tuple[str, ...]]] = {
    "mid-curve": {"SR3": ("S0", "S2", "S3", "S4", "S5", "TS2", "TS3", "TS4")},
    "end-of-month": {"ES": ("EW",), "NQ": ("QNE",), "RTY": ("RTM",)},
    "average-price": {"CL": ("AAO",)},
}
"""The options of each kind, by their future. The word alone means the first."""


def is_month(series: Series, month: Token) -> bool:
    return series.maturity[:4].endswith(month.year) and series.maturity[4:6] == f"{month.month:02}"


def expiry_name(series: Series) -> str:
    month = series.maturity[4:6]
    known = month.isdecimal() and 1 <= int(month) <= len(MONTHS)
    return f"{MONTHS[int(month) - 1][:3]}{series.maturity[2:4]} ({series.stem})" if known else series.stem


@dataclass(slots=True)
class Expiries:
    listed: InstrumentSource
    words: Vocabulary
    now: datetime
    doubts: Doubts
    years: Sequence[str] = ()
    """Those that the line names anywhere."""
    unit_known: bool = True
    """False while it is asked which of two markets is meant."""
    _last: Series | None = None

    def of(self, group: LegGroup, options: bool) -> list[Series]:
        found: list[Series] = []
        products = group.products
        for month in group.months or [_ANY_MONTH]:
            if month.products and group.products and not month.meaning:
                products = shared_products(group.products, month.products)
                if not products:
                    raise Unreadable("two-products", first=group.products[0].name, second=month.text)
            products = products if group.products and not month.meaning else month.products or products
            chosen = self._of_contract(group, products, month)
            if month.span:
                found += self._period(group, chosen, month, options)
                continue
            one = self._one(group, chosen, month, options)
            before = found[-1] if found else self._last if options else None
            if before and not month.year and before.product == one.product and before.maturity > one.maturity:
                one = self._following(before, one, group if found else None, options)
            found.append(one)
        for code in group.glosses:
            self._check_gloss(code, found, options)
        self._last = found[-1]
        if group.month_range and group.across == "strip":
            return self.between(found, options)
        if group.across == "strip" and len(group.months) == len(found) == 2 and _in_order(*found):
            # `Apr/Oct strip` is the summer, but it may be just those two.
            every = self.between(found, options)
            if every != found:
                return self.doubts.ask("legs", "which-months", [_months(every), _months(found)])
        return found

    def pack(self, group: LegGroup) -> list[Series]:
        """The quarterly futures of a pack or a bundle. The whites start with the next IMM date."""
        start, _, years = group.pack.partition(" ")
        named = group.products or next((month.products for month in group.months), ())
        if (
            len(group.months) > 1
            or (named and not shared_products(named, SOFR))
            or not (start or group.months)
        ):
            raise Unreadable("pack")
        today = self.now.astimezone(CHICAGO).date()
        third_wednesday = 15 + (2 - today.replace(day=15).weekday()) % 7
        first = f"{today:%Y}{today.month + (today.day >= third_wednesday):02}"
        every = [each for each in self.listed.series("SR3", False) if _is_quarterly(each)]
        every = [each for each in every if each.maturity >= first][4 * int(start or 0) :]
        if group.months:
            place = next((n for n, each in enumerate(every) if is_month(each, group.months[0])), None)
            if place is None or (years == "1" and start and place > 3):
                raise Unreadable("pack")
            every = every[place:]
        if len(every) < 4 * int(years):
            raise Unreadable("pack")
        return every[: 4 * int(years)]

    def _of_contract(self, group: LegGroup, products: Sequence[Product], month: Token) -> Sequence[Product]:
        """`EOM`, `APO` or `midcurve` chooses among the options on one future."""
        if not group.contract:
            return products
        by_future = _CONTRACTS[group.contract]
        codes = [code for each in products for code in each.codes] or list(by_future)
        # `SFRZ8 midcurve` may give the option's month or its future's.
        by_future_code = group.contract == "mid-curve" and month.products and "SR3" in codes
        own = [code for code in codes if any(code in each for each in by_future.values())]
        chosen = own if products and own else [by_future[code][0] for code in codes if code in by_future]
        if by_future_code or not chosen:
            raise Unreadable("no-contract", contract=group.contract, name=products[0].name)
        return [shipped_by_code().get(code, Product(code, (code,))) for code in chosen]

    def _following(self, before: Series, nearest: Series, together: LegGroup | None, options: bool) -> Series:
        """The March of `Dec/Mar` may be the one after that December, though another is nearer."""
        gap = (int(nearest.maturity[4:6]) - int(before.maturity[4:6])) % 12
        if not (together or 0 < gap < 6):
            return nearest
        every = self.listed.series(nearest.product, options)
        later = [each for each in every if each.maturity[:6] == _months_on(before, gap or 12)]
        if together and (together.month_range or together.across == "strip"):
            if not later:
                raise Unreadable("strip-unlisted", first=before.stem)
            return later[0]
        if not (later or together):
            return nearest
        choices = [(each, "text", {"text": expiry_name(each)}) for each in (*later, nearest)]
        return self.doubts.ask("legs", "which-year", choices, before=expiry_name(before))

    def _period(
        self, group: LegGroup, products: Sequence[Product], period: Token, options: bool
    ) -> list[Series]:
        """The months of `Cal27`, `Q3` or `JV27`. Only the last names them, so the others are confirmed."""
        year = period.year
        if year and period.month == 1 and int(year) % 100 == self.now.year % 100:
            # What is left of this year.
            gone = next(
                (n for n in range(period.span) if self._lists(group, products, period, n, options)), 0
            )
        else:
            gone = 0
        first = self._one(group, products, period._replace(month=period.month + gone), options)
        last = _months_on(first, period.span - gone - 1)
        every = self.listed.series(first.product, options)
        ends = [each for each in every if first.maturity < each.maturity and each.maturity[:6] == last]
        if not ends:
            raise Unreadable("strip-unlisted", first=first.stem)
        found = self.between([first, ends[0]], options)
        if period.text[:2].isalpha() and period.text[2].isdecimal() and period.month + period.span <= 13:
            return found
        choices = [_months(found)]
        if len(period.text) == 2:
            alone = period._replace(
                month=MONTH_LETTERS.index(period.text[0].upper()) + 1, year=period.text[1]
            )
            choices += [_months([each]) for each in every if is_month(each, alone)]
        return self.doubts.ask("legs", "which-months", choices)

    def _lists(
        self, group: LegGroup, products: Sequence[Product], period: Token, later: int, options: bool
    ) -> bool:
        month = period._replace(month=period.month + later)
        codes = (code for product in products for code in product.codes)
        found = (each for code in codes for each in self._candidates(code, group, month, options))
        return any(self._trades(each, options) for each in found)

    def _check_gloss(self, code: Token, found: Sequence[Series], options: bool) -> None:
        samples = (self.sample(each, options) for each in found)
        meant = (one for sample in samples if sample for one in (sample, sample.underlying) if one)
        if not any(
            is_month(Series(one.product, one.maturity, ""), code)
            and (not code.products or any(one.product in each.codes for each in code.products))
            for one in meant
        ):
            raise Unreadable("gloss", gloss=code.text, series=found[-1].stem)

    def sample(self, series: Series, options: bool) -> Instrument | None:
        return self.listed.first_option(series) if options else self.listed.by_symbol(series.stem)

    def _one(self, group: LegGroup, products: Sequence[Product], month: Token, options: bool) -> Series:
        codes = self._codes(products or self.words.products, group, options)
        by_code = {code: found for code in codes if (found := self._candidates(code, group, month, options))}
        if options and group.strikes and (len(by_code) > 1 or not products):
            strike = group.strikes[0].text
            struck = {
                code: found
                for code, found in by_code.items()
                if options_at(strike, found[0], group.right or "call", self.listed)
            }
            by_code = struck or (by_code if products else {})
        if not by_code and not products:
            raise Unreadable("no-product")
        if not by_code:
            week = f"week {group.week} {group.weekday}" if group.week else group.weekday
            week = week or "weekly" * group.weekly
            year = month.year if not month.text.endswith(month.year) else ""
            name = " ".join(f"{products[0].name} {week} {month.text} {year}".split())
            raise Unreadable("no-options" if options else "no-future", name=name)
        found = next(iter(by_code.values()))
        no_week = (group.weekly or group.weekday) and not group.week and not _are_weekly(products)
        if len(by_code) > 1 or not products or no_week:
            choices = [(each, "text", {"text": self._name(code)}) for code, each in by_code.items()]
            asked = len(self.doubts.questions)
            found = self.doubts.ask("legs", "which-product", choices)
            self.unit_known &= len(self.doubts.questions) == asked or len(products) == 1
        if len(found) == 1 and (month.month or group.week or no_week):
            return found[0]
        months = [(each, "text", {"text": expiry_name(each)}) for each in found]
        return self.doubts.ask("legs", "which-month", months, name=self._name(found[0].product))

    def _codes(self, products: Sequence[Product], group: LegGroup, options: bool) -> list[str]:
        if not (group.week or group.weekly or group.weekday) or (
            _are_weekly(products) and not (group.week or group.weekday)
        ):
            return list(dict.fromkeys(code for product in products for code in product.codes))
        weeks = [group.week] if group.week else WEEKS
        each = (self.words.weeklies(product, week, group.weekday) for product in products for week in weeks)
        return list(dict.fromkeys(code for codes in each for code in codes if options))

    def _name(self, code: str) -> str:
        product = shipped_by_code().get(code) or next(iter(self.words.by_code.get(code, ())), None)
        return f"{product.name if product else code} ({code})"

    def _candidates(self, code: str, group: LegGroup, month: Token, options: bool) -> list[Series]:
        """The nearest that still trades, and any other that could be meant."""
        every = [
            each for each in self.listed.series(code, options) if not month.month or is_month(each, month)
        ]
        first = next((place for place, each in enumerate(every) if self._trades(each, options)), None)
        if first is None:
            # An expired contract is still found by its year, so that the ticket can say that it has expired.
            return every[-1:] if month.year else []
        live = every[first:]
        if (group.far and not month.year) or not (month.month or group.week):
            return live
        # In `Mar/Jun 28` the year may be meant for both.
        named = () if month.year or not month.month else tuple(self.years)
        return [
            each for each in live if each.maturity == live[0].maturity or each.maturity[:4].endswith(named)
        ]

    def _trades(self, series: Series, options: bool) -> bool:
        sample = self.sample(series, options)
        return sample is not None and not sample.expired(self.now)

    def between(self, ends: Sequence[Series], options: bool) -> list[Series]:
        """A strip's months. On rates they are quarterly."""
        first, last = ends[0], ends[-1]
        if len(ends) != 2 or not _in_order(first, last):
            raise Unreadable("strip-ends")
        every = self.listed.series(first.product, options)
        between = [each for each in every if first.maturity <= each.maturity <= last.maturity]
        quarterly = [each for each in between if _is_quarterly(each)]
        if quarterly == between or first not in quarterly or last not in quarterly:
            return between
        sample = self.sample(first, options)
        if sample and (is_sofr(sample) or sample.main_fraction == 64):
            return quarterly
        return self.doubts.ask("legs", "which-months", [_months(between), _months(quarterly)])


def _are_weekly(products: Sequence[Product]) -> bool:
    """Whether they were named by a weekly's own code."""
    known = (shipped_by_code().get(each.codes[0]) for each in products)
    return bool(products) and all(each and " Week " in each.name for each in known)


def _in_order(first: Series, last: Series) -> bool:
    return first.product == last.product and first.maturity < last.maturity


def _is_quarterly(series: Series) -> bool:
    return series.maturity[4:6] in ("03", "06", "09", "12")


def _months_on(series: Series, count: int) -> str:
    years, month = divmod(int(series.maturity[4:6]) - 1 + count, 12)
    return f"{int(series.maturity[:4]) + years}{month + 1:02}"


def _months(each: list[Series]) -> Option[list[Series]]:
    return each, "text", {"text": ", ".join(one.stem for one in each)}
