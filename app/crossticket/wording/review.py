"""The daily review in words."""

from collections.abc import Mapping, Sequence
from datetime import date

from crossticket.model import events
from crossticket.model.review import Dealt, Happening, Item, Kind, Reviewer
from crossticket.model.sign_off import SignOff
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.deal.breaks import break_text
from crossticket.wording.deal.history import happening
from crossticket.wording.deal.outcome import clock, deal_line, outcome

KINDS: dict[Kind, str] = {
    "reversal": "Reversal",
    "repeat": "Repeat",
    "pair": "Repeated pair",
    "price": "Price warning",
    "passed": "Passed block",
    "correction": "Correction",
    "decision": "Decision",
    "break": "Break",
    "not-ours": "Not ours",
}
NOT_COMPLIANCE = "This database login may read the review. Only a compliance login can sign off."
CHANGED = "Nothing was signed off, because an item has changed since it was shown. Read it again."
NEWER = "has deals from a newer crossticket, so items may be missing. Upgrade this computer."
_DEALS_TOLD = 50


def not_compared(fills: int) -> str:
    return f"Fills not yet compared with Drop Copy: {fills:,}. More breaks may show."


def item_text(item: Item) -> str:
    """What is exceptional about it."""
    if item.kind == "pair":
        stations = len({each.workstation for each in item.deals})
        where = f", on {stations} workstations" if stations > 1 else ""
        return f"{' and '.join(item.customers)} crossed {len(item.deals):,} times{where}"
    if not item.deals:
        return break_text(item.breaks[0], None)
    deal, *others = item.deals
    if others:
        verb = "It undoes" if item.kind == "reversal" else "It is the same as"
        return f"{_deal(deal)}. {verb} the deal of {clock(others[0].at)}"
    said = [each.message for each in item.warnings]
    said += [_happened(deal, each) for each in item.happenings]
    said += [break_text(each, deal.row.deal.instrument) for each in item.breaks]
    return " ".join(f"{each.removesuffix('.')}." for each in (_deal(deal), *said))


def who(item: Item) -> str:
    return ", ".join(item.operators)


def deal_title(deal: Dealt) -> str:
    return f"{clock(deal.at)}  {_deal(deal)}"


def deal_words(deal: Dealt) -> str:
    where = f" on {deal.workstation_name}" if deal.workstation_name else ""
    by = "" if deal.row.deal.kind == "foreign" else f" By {deal.row.deal.operator.id}{where}."
    return f"{deal_title(deal)}. {outcome(deal.row).word}.{by}"


def details(item: Item, sign_offs: Sequence[SignOff]) -> str:
    """All that a reviewer reads before signing it off."""
    lines = [f"{KINDS[item.kind]}: {item_text(item)}"]
    if item.operators:
        lines.append(f"Took part: {who(item)}. Logins: {', '.join(item.logins) or 'not recorded'}.")
    for each in sign_offs:
        moment = f"{to_datetime(each.at).astimezone(CHICAGO):%Y-%m-%d %H:%M} CT"
        before = "" if each.event.gist == item.gist else ", before it changed"
        lines.append(f"Signed off by {each.event.operator} at {moment}{before}: {each.event.note}")
    lines += map(deal_words, item.deals[:_DEALS_TOLD])
    if len(item.deals) > _DEALS_TOLD:
        lines.append(f"And {len(item.deals) - _DEALS_TOLD:,} earlier ones, which are in the list below.")
    return "\n".join(lines)


def own_item(item: Item, reviewer: Reviewer) -> str:
    """Why this reviewer cannot sign it off. Empty if they can."""
    if (part := reviewer.part_in(item)) is None:
        return ""
    what = {
        "operator": f"operator ID, {reviewer.operator},",
        "login": f"login, {reviewer.system_login},",
        "database-login": "database login",
    }[part]
    which = f"the {KINDS[item.kind].lower()} of {clock(item.at)}"
    return f"Your {what} took part in {which}. A colleague must sign it off."


def backlog_words(open_by_date: Mapping[date, int], since: date, uncounted: int) -> str:
    counts = [count for count in open_by_date.values() if count]
    dates = f"{len(counts):,} earlier date{'' if len(counts) == 1 else 's'}"
    said = f"{sum(counts):,} open on {dates}" if counts else "None open on earlier dates"
    if uncounted:
        return f"{said} so far, with {uncounted:,} still to count" if counts else "Counting earlier dates…"
    return f"{said} since {since}"


def _happened(deal: Dealt, what: Happening) -> str:
    match what.event:
        case events.BreakFound(text=text):
            return text
        case events.BreakEnded(way):
            return f"At {clock(what.at)} a break on the {way} side ended, and the two agree"
    return happening(deal.row, what.event, what.at).replace("\n", ". ")


def _deal(deal: Dealt) -> str:
    terms = deal.row.deal
    sides = ", ".join(f"{side.account} {way}s" for way, side in terms.sides.items() if side.account)
    return ", ".join(filter(None, (deal_line(terms), sides)))
