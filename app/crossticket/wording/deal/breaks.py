"""What a break with Drop Copy is, and how far a comparison got."""

from collections.abc import Iterator, Sequence

from crossticket.model.drop_copy import CopyState, Hole
from crossticket.model.events import Report
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.orders.breaks import Break
from crossticket.model.orders.executions import leg_traded
from crossticket.model.orders.reconciliation import Findings
from crossticket.model.times import CHICAGO, to_datetime

KINDS = {
    "only-in-copy": "Only in the copy",
    "only-in-record": "Only in our record",
    "different": "Different",
    "not-ours": "Not ours",
}
DECIDED = "A decision on it is on record."
NOT_COMPLETE = "The copy is NOT COMPLETE, so it may lack a fill that our record lacks too."
_LINES_NAMED = 5
_PHASES = {
    "off": "is not running",
    "connecting": "has not logged on",
    "behind": "is still catching up",
    "down": "is down",
    "refused": "refused the logon",
}


def break_text(found: Break, instrument: Instrument | None) -> str:
    """What disagrees, in a sentence or two. `instrument` is the deal's, by which its prices are shown."""
    ours, theirs = found.ours, found.theirs.report if found.theirs else None
    if found.kind == "not-ours":
        assert found.theirs and theirs
        entered = ", ".join(filter(None, (found.theirs.source, found.theirs.operator)))
        return (
            f"Drop Copy has {_trade(theirs, instrument)} for {theirs.account or 'no account'}, "
            f"of an order that is not in our record{f' (entered by {entered})' if entered else ''}."
        )
    side = f"{'Buyer' if found.way == 'buy' else 'Seller'} {found.account}".rstrip()
    if ours and theirs:
        said = "; ".join(_differences(found, ours, theirs, instrument))
        text = f"Drop Copy differs on {_trade(ours, instrument)}: {said}."
    elif theirs:
        text = f"Drop Copy has {_trade(theirs, instrument)} that our session did not report."
    else:
        assert ours
        text = f"Our session reported {_trade(ours, instrument)} that Drop Copy does not have."
    swapped = " The copy has the other side's account: the two look swapped." if found.swapped else ""
    return f"{side}: {text}{swapped}"


def _differences(found: Break, ours: Report, theirs: Report, instrument: Instrument | None) -> Iterator[str]:
    values = {
        "account": (theirs.account.upper(), found.account.upper()),
        "side": (theirs.way, found.way if ours.way == theirs.way and not ours.leg else ours.way or found.way),
        "quantity": (f"{theirs.last_quantity:,}", f"{ours.last_quantity:,}"),
        "price": (_price(theirs, instrument), _price(ours, instrument)),
        "instrument": (_name(theirs, None, numbered=True), _name(ours, instrument, numbered=True)),
    }
    for field in found.fields:
        copied, own = values[field]
        if copied == own:
            yield f"a leg, a bust or a correction of it differs in {field}"
        else:
            yield f"it has {field} {copied}, and we have {own}"


def _trade(report: Report, instrument: Instrument | None) -> str:
    joint = "to" if report.kind == "correction" else "of"
    terms = f"{report.last_quantity:,} {_name(report, instrument)} at {_price(report, instrument)}"
    way = f" ({report.way})" if report.way and (report.leg or instrument is None) else ""
    return f"a {'leg ' if report.leg else ''}{report.kind} {joint} {terms}{way}"


def _name(report: Report, instrument: Instrument | None, *, numbered: bool = False) -> str:
    known = _instrument_of(report, instrument)
    symbol, number = report.symbol or (known.symbol if known else ""), report.security_id
    if number and (numbered or not symbol):
        return f"{symbol} (SecurityID {number})" if symbol else f"SecurityID {number}"
    return symbol or "an unnamed instrument"


def _price(report: Report, instrument: Instrument | None) -> str:
    price = report.last_price
    if price is None:
        return "no price"
    known = _instrument_of(report, instrument)
    return show_price(price, known) if known else f"{plain(price)} in Globex units"


def _instrument_of(report: Report, instrument: Instrument | None) -> Instrument | None:
    if instrument is None or report.security_id == instrument.security_id:
        return instrument
    if not report.leg:
        return None if report.security_id and instrument.security_id else instrument
    leg = leg_traded(instrument, report.security_id)
    return leg.definition if leg else None


def findings_lines(findings: Findings) -> list[str]:
    """The counts. It speaks of agreement only where a fill was compared."""
    breaks, matched, waiting = len(findings.breaks), findings.matched, findings.waiting
    if not (breaks or matched or waiting or findings.adopted):
        return ["There was no fill to compare."]
    lines = [f"Fills matched: {matched:,}. Breaks: {breaks:,}. Not yet compared: {waiting:,}."]
    if findings.adopted:
        lines.append(f"Fills adopted from the copy, and never reported to us: {findings.adopted:,}.")
    if findings.without_account:
        lines.append(
            f"The copy does not show the account of {findings.without_account:,} of the matched fills."
        )
    return lines


def shortfalls(state: CopyState, start: int, end: int) -> Iterator[str]:
    """Why the copy may lack something that was sent between those times. Nothing, if it is complete."""
    if state.complete_to < end and state.phase != "live":
        yield " ".join(filter(None, (f"Drop Copy {_PHASES[state.phase]}.", state.reason, reach(state))))
    yield from map(hole_text, state.holes_in(start, end))


def reach(state: CopyState) -> str:
    if not state.complete_to:
        return "The copies have never been known to be complete."
    return f"The copies are complete only up to {_when(state.complete_to)}."


def hole_text(hole: Hole) -> str:
    since = f"from {_when(hole.start)} to" if hole.start else "from before"
    return f"Copies {since} {_when(hole.end)} may be missing. {hole.reason}".rstrip()


def unread_lines(unreadable: Sequence[tuple[int, str]]) -> list[str]:
    lines = [f"Line {number:,} of the log was not read: {why}." for number, why in unreadable[:_LINES_NAMED]]
    more = len(unreadable) - len(lines)
    return [*lines, f"Further lines that were not read: {more:,}."] if more else lines


def _when(at: int) -> str:
    return f"{to_datetime(at).astimezone(CHICAGO):%H:%M:%S Chicago time on %a %d %b}"
