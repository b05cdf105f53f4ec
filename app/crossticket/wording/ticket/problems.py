"""The sentence for each problem that the gate finds. This module is the gate's `Wording`."""

from collections.abc import Callable, Mapping

from crossticket.model.gate.codes import ProblemCode
from crossticket.model.gate.rules import Ruling
from crossticket.model.gate.rules.files import kind_of
from crossticket.model.instrument import Instrument
from crossticket.wording.ticket.hours import market_closed
from crossticket.wording.ticket.labels import FIELD_LABELS, PROTOCOL_NAMES, what_happens
from crossticket.wording.ticket.passed_blocks import way_past

__all__ = ["describe_problem", "describe_ruling", "what_happens"]

Values = Mapping[str, str]

_SHAPES = {"cross-message": "a cross message", "g-cross": "a G-Cross", "order": "a single order"}
CUSTOMER_CODES = {"cti": "CTI code (1 to 4)", "origin": "origin (customer or firm)"}
_LIMITS = {"profile": "this profile", "firm": "the firm", "globex": "Globex", "account": "account "}
_CTI_MEANINGS = {
    "2": "a member firm's own account",
    "3": "another member's account",
    "4": "usually a customer's account",
}
_FIX_BY_SOURCE = {
    "ticket": "Remove it.",
    "profile": "Remove them from the ticket and the profile.",
    "remainders": "Remove it, and set each side's remainder.",
    "book": 'It comes from the account book: type "{clear}" to clear it.',
}
_OF_A_COLLEAGUE = {
    "busy-held": "Cross {row} is held for their decision, and {symbol} takes one at a time. Ask {colleague}.",
    "busy-waiting": "Cross {row} is waiting to go, and {symbol} takes one at a time. Wait for it.",
    "busy-running": "Cross {row} is still running, and {symbol} takes one at a time. Wait a few seconds.",
}
_CHANGED = {
    "instrument": "the instrument's definition",
    "rules": "the firm's rules",
    "operator": "the operator",
    "warnings": "the warnings",
    "window": "the wait",
    "orders": "the order's state or fills",
}


def describe_problem(code: ProblemCode, values: Values) -> str:
    sentence = SENTENCES[code]
    if "colleague" in values:
        sentence = _OF_A_COLLEAGUE.get(code, sentence)
        values = {**values, "row": "{row} by {colleague} at {workstation}".format_map(values)}
    text = sentence.format_map(values) if isinstance(sentence, str) else sentence(values)
    if used := values.get("colleagues"):
        text += f" That includes colleagues' lots: {used}."
    if others := values.get("instead"):
        text += f" Choose {' or '.join(others.split())}."
    text += way_past(values)
    return f"{text} The firm's rules do not allow this." if "blocked_by" in values else text


def _open_inquiry(values: Values) -> str:
    asked = (
        "Which does this deal work, if any?"
        if "several" in values
        else "Is this the same order, or a new one?"
    )
    ending = "Fill the ticket from the inquiry." if "never_pass" in values else asked
    return f"An inquiry is open for this: {values['inquiries']}. {ending}"


def _tick_unchecked(values: Values) -> str:
    why = "its definition gives none"
    if code := values.get("tick_code"):
        why = f"its tick code {code} is not known (the firm's rules can add it)"
    return f"The tick of {values['symbol']} could not be checked: {why}."


def _outside_limits(values: Values) -> str:
    beyond = "below the day's low" if values["end"] == "low" else "above the day's high"
    if "limit" not in values:
        return f"{values['price']} is {beyond} limit on the live market."
    return f"{values['price']} is {beyond} limit of {values['limit']} in the instrument file."


def _instruments_old(values: Values) -> str:
    fix = "" if "passed_by" in values else " Import CME's current secdef.dat.gz."
    return (
        f"The instrument list is of {values['day']}, and CME reuses SecurityIDs. Nothing newer confirms that "
        f"{values['named']}.{fix}"
    )


def _market_unchecked(values: Values) -> str:
    fix = "" if "passed_by" in values else " Wait for market data, which `crossticket doctor` tests."
    return f"There is no live book, so the firm's blocks on the market could not be checked.{fix}"


def _worth(values: Values) -> str:
    if "settlement" in values:
        measure = "legs' settlement" if "from_legs" in values else "settlement"
        return f"the {measure} of {values['settlement']}"
    return f"its value of {values['value']}" if "value" in values else "its value on the live market"


def _futures_price(values: Values) -> str:
    which = f"settlement of {values['settlement']}" if "settlement" in values else "live price"
    return f"{values['symbol']}'s {which}"


def _correct_it(values: Values) -> str:
    return "" if "passed_by" in values else " Correct it."


def _outside_band(values: Values) -> str:
    price = values["price"]
    if "width" in values:
        band = f"at most {values['width']} from {_worth(values)}"
        return f"{price} is outside the firm's price band: {band}.{_correct_it(values)}"
    fix = (
        ""
        if "passed_by" in values
        else " Check its digits and unit, or give the ref if the future has moved."
    )
    return f"{price} is too far from {_worth(values)}, and looks like a slip.{fix}"


def _hedge_far(values: Values) -> str:
    return f"The hedge's price of {values['price']} is far from {_futures_price(values)}."


def _hedge_outside_band(values: Values) -> str:
    if "by_firm" not in values:
        return _hedge_far(values) + ("" if "passed_by" in values else " Check its digits and unit.")
    text = "The hedge's price of {price} is outside the firm's price band: {symbol} settled at {settlement}."
    return text.format_map(values) + _correct_it(values)


def _hedge_delta(values: Values, how: str) -> str:
    if "wrong_side" in values:
        text = "The hedge is on the wrong side: the buyer {way}s {symbol}, which adds to a delta of {model}."
        return text.format_map(values)
    return f"The hedge's delta of {values['delta']} {how} the model's {values['model']}."


def _pays_or_receives(values: Values) -> str:
    cash, size = values["cash"], values["price"].lstrip("-")
    other = "receives" if cash == "pays" else "pays"
    facts = f"At {values['price']} the buyer {cash} {size}, but by {_worth(values)} the buyer {other}."
    if "passed_by" in values:
        return facts
    return f"Pays or receives? {facts} If the buyer {other}, make the price {values['turned']}."


def _no_value(values: Values) -> str:
    what = "price and the hedge's delta were" if "hedged" in values else "price was"
    return f"These options have no model value, so the {what} not checked against one."


def _through_market(values: Values) -> str:
    beyond = "above the best offer" if values["way"] == "buy" else "below the best bid"
    return f"The price is through the market: it is {beyond}."


def _over_quantity_limit(values: Values) -> str:
    whose = _LIMITS.get(values["set_by"], "") + values["name"]
    lots = f"The hedge of {values['quantity']} futures" if "hedge" in values else values["quantity"]
    return f"{lots} is over the limit of {values['limit']} for {whose}."


def _not_carried(values: Values) -> str:
    message = "a cross" if values["shape"] == "cross-message" else "an order"
    fix = _FIX_BY_SOURCE[values["source"]].format_map(values)
    return f"This connection ({values['transport']}) cannot send {values['key']} on {message}. {fix}"


def _does_not_apply(values: Values) -> str:
    return f"{values['key']} does not apply to {_SHAPES[values['shape']]}. Remove it."


def _stop_beyond_limit(values: Values) -> str:
    way = values["way"]
    beyond = "above" if way == "buy" else "below"
    return f"The stop is {beyond} the limit, so this {way} order cannot trade at its trigger price."


def _no_customer_code(values: Values) -> str:
    lacks = "The account book has none for {}" if "in_book" in values else "{} is not in the account book"
    return f"{lacks.format(values['account'])}, so give its {CUSTOMER_CODES[values['key']]} here."


def _odd_cti_origin(values: Values) -> str:
    cti = values["cti"]
    return f"CTI {cti} is {_CTI_MEANINGS[cti]}, but the origin of {values['account']} is {values['origin']}."


def _no_consent_date(values: Values) -> str:
    if agreed := values.get("agreed"):
        return f"The consent date on file for {values['account']} is {agreed}, which is still to come."
    return f"{values['account']} has no consent date on file for pre-execution talks."


def _lately(values: Values) -> str:
    if "minutes" not in values:
        return "since this order was received"
    return "in the last minute" if values["minutes"] == "1" else f"in the last {values['minutes']} minutes"


def _repeat(values: Values) -> str:
    return f"This repeats {values['kind']} {values['row']}, entered {_lately(values)}."


def _changed_since_confirmed(values: Values) -> str:
    def name(field: str) -> str:
        way, _, key = field.rpartition(".")
        label = FIELD_LABELS.get(key, key.replace("_", " "))
        label = label if label.isupper() else label.lower()
        return f"the {way}er's {label}" if way else _CHANGED.get(key, f"the {label}")

    changed = ", ".join(map(name, values["fields"].split()))
    return f"Nothing was sent. Changed since you reviewed it: {changed}. Go back and review it again."


SENTENCES: Mapping[ProblemCode, str | Callable[[Values], str]] = {
    "no-instrument": "Choose an instrument.",
    "unknown-instrument": (
        "{typed} is not in the instrument list. Check the symbol, or import CME's current file."
    ),
    "expired": "{symbol} expired on {ended} Chicago time. Choose another.",
    "id-reused": (
        "SecurityID {security_id} was {symbol}, and CME has since given it to {holder}. "
        "Cancel this deal, and enter it again."
    ),
    "unverified-instrument": (
        "SecurityID {security_id} was added by hand, and its legs have not been verified."
    ),
    "no-symbol": "Type the exchange's symbol.",
    "no-price": "Give a {name}.",
    "price-not-wanted": "A {order_type} order has no {name}. Remove it.",
    "below-zero": "{symbol} cannot trade below zero.",
    "at-zero": "{symbol} cannot trade at zero.",
    "tick-unchecked": _tick_unchecked,
    "off-tick": "{price} is not on a tick. At this price {symbol} moves in steps of {tick}.",
    "outside-limits": _outside_limits,
    "through-market": _through_market,
    "uneven-forecast": "By the estimate, one side will not fill in full: others are ahead at this price.",
    "pairing-unconfirmed": (
        "Nobody has confirmed that CME puts each account on its own side of a cross, so the two could be "
        "swapped. Confirm the pairing with CME: the evidence is an on-demand cross that CME's own Drop Copy "
        "has matched, which `certify` looks for. Then set options.pairing_confirmed = true in "
        'the profile, or use party_details = "pre-registered".'
    ),
    "accounts-swapped": (
        "Drop Copy had the accounts of deal {deal} swapped, so on-demand crosses are stopped. Call the "
        "exchange, then choose that deal {where} and record the decision (Ctrl+Shift+F5). Single orders, "
        'G-Crosses and party_details = "pre-registered" still work.'
    ),
    "rule-table-unconfirmed": (
        "The firm has not confirmed the Rule 539 table. Compliance staff check it against CME's current "
        "notice, then add [rule_539], with confirmed_by and confirmed_on, to the firm's rules file."
    ),
    "market-closed": market_closed,
    "hours-unchecked": (
        "This market's hours were not checked. That needs this week's schedule (CME's "
        "TradingSessionList.dat), with this market in it."
    ),
    "pause-unchecked": (
        "This market is open, but its next pause was not checked. That needs this week's schedule (CME's "
        "TradingSessionList.dat), and a market that keeps to it."
    ),
    "instruments-old": _instruments_old,
    "market-unchecked": _market_unchecked,
    "no-live-book": "There is no live book, so the deal was not checked against the market.",
    "status-unchecked": "The feed has not said whether this instrument is halted or has a cross running.",
    "price-unchecked": "{symbol} has no settlement, so its price was not compared with one.",
    "underlying-unchecked": "The list does not say whether these options are on {symbol}. Check the hedge.",
    "not-trading": "This instrument is halted or closed now.",
    "cross-in-progress": "Another cross is running in this instrument, and Globex takes one at a time.",
    "no-settlement": "{symbol} has no settlement price to check the firm's price band against.",
    "no-value": _no_value,
    "outside-band": _outside_band,
    "far-from-settlement": lambda values: f"{values['price']} is far from {_worth(values)}.",
    "pays-or-receives": _pays_or_receives,
    "open-inquiry": _open_inquiry,
    "ref-far": lambda values: f"The ref of {values['price']} is far from {_futures_price(values)}.",
    "ref-without-future": "A ref is the future's price, and the list has no future for this. Remove it.",
    "no-quantity": "Give a quantity.",
    "under-least-quantity": "The smallest order in {symbol} is {least}.",
    "over-quantity-limit": _over_quantity_limit,
    "unreadable": "{why}",
    "not-carried": _not_carried,
    "value-not-carried": "This connection ({transport}) cannot send {key} {value}. Use {offered}.",
    "no-single-orders": "This connection ({transport}) has no single orders.",
    "does-not-apply": _does_not_apply,
    "no-party-id": "Each party needs an id.",
    "no-party-role": "Each party needs a role, by its FIX number.",
    "no-field-value": "Give a value, or remove the field.",
    "covered-outlives-session": "A covered strategy ends with the session. Use day, or fill and kill (fak).",
    "no-expire-date": "A good-till-date order needs its last trade date.",
    "expire-date-not-wanted": (
        "Only a good-till-date order has an expire date. Remove it, or use good till date (gtd)."
    ),
    "expire-date-passed": "{ends} has passed: the trade date is {today}.",
    "minimum-not-wanted": "Only a fill-and-kill order has a minimum. Remove it, or use fill and kill (fak).",
    "part-over-quantity": "{part} is more than the order's quantity of {quantity}.",
    "display-too-small": "A Eurodollar futures order must show at least 1 lot in 60.",
    "fak-with-display": "Globex refuses fill-and-kill with a display quantity. Remove it, or use day.",
    "fak-with-stop": "Globex refuses fill-and-kill on a stop order. Use day, or another order type.",
    "no-initiator": (
        "Who began the talks? That customer's order must go first (Rule 539.C): give the initiator, "
        "buy or sell."
    ),
    "display-quantity": "Some FX products and CME interest rate options take no display quantity.",
    "stop-beyond-limit": _stop_beyond_limit,
    "side-missing": 'A cross needs a {way} side. For a single order, write kind = "order".',
    "no-side": "Give a buy side or a sell side.",
    "two-sides": "A single order has one side. Remove one, or make the ticket a cross.",
    "no-account": "Give the {way}er's account.",
    "no-customer-code": _no_customer_code,
    "partner-missing": "{why}",
    "no-allocation-account": "Each allocation needs an account.",
    "no-allocation-quantity": "Each allocation needs a quantity.",
    "allocations-do-not-add-up": "The allocations add up to {total}, not to the quantity of {quantity}.",
    "remainder-on-order": "A single order has no remainder setting. Use time_in_force.",
    "no-fill-and-kill": (
        "This connection ({transport}) has no fill-and-kill order, so it cannot eliminate this "
        "remainder. Keep it working."
    ),
    "no-cme-protocols": "CME's protocols do not apply to this profile. Use default, not {named}.",
    "name-g-cross": "{rule} Choose G-Cross yourself (g-cross): its two orders are open to the market.",
    "protocol-not-allowed": "{rule}",
    "g-cross-not-carried": "A G-Cross is two single orders, which this connection ({transport}) cannot send.",
    "not-cross-eligible": (
        "{symbol} cannot take a C-Cross or R-Cross: CME's instrument file marks it not eligible."
    ),
    "rfq-not-carried": ("An R-Cross needs an acknowledged RFQ, and this connection ({transport}) has none."),
    "protocol-not-carried": (
        "As it is set up, this connection ({transport}) cannot choose a protocol, so Globex "
        "would use the product's default."
    ),
    "cross-type-on-g-cross": "A G-Cross is two orders, and has no cross_type. Remove it.",
    "no-standard-cross-type": (
        "This connection ({transport}) cannot send the FIX standard's cross_type. Remove it, and choose a "
        "protocol."
    ),
    "remainders-differ": (
        "This exchange has one remainder rule for both sides. Make them agree, or give cross_type."
    ),
    "remainder-not-kept": "CrossType {cross_type} keeps no remainder. Remove this, or use cross_type 3.",
    "remainder-rule": "CrossType {cross_type} leaves the {way}er's remainder working, not eliminated.",
    "operator-not-listed": (
        "{operator} is not an operator in the firm's rules. Switch operator, or ask compliance."
    ),
    "wrong-login": (
        "{operator} works only under the system login {user}, and yours is {login}. Switch to your own "
        "operator ID, or ask compliance. You can still cancel."
    ),
    "not-the-profiles-operator": (
        "{operator} is not this profile's operator, and has no `user` in the firm's rules. Switch to {own}, "
        "or ask compliance to list your login. You can still cancel."
    ),
    "no-owner": (
        "{account} has no beneficial owner on file, so a wash trade cannot be ruled out (Rule 534). "
        "Put the account and its owner in the account book."
    ),
    "unknown-account": "{account} is not in the account book.",
    "book-changed": (
        "The account book's entry for {account} has changed since this deal was entered. The "
        "order goes as shown here."
    ),
    "odd-cti-origin": _odd_cti_origin,
    "no-consent-date": _no_consent_date,
    "same-account": "{account} is on both sides. That is a wash trade (Rule 534): change one account.",
    "same-owner": (
        "{buyer} and {seller} have the same beneficial owner, {owner}. That is a wash trade (Rule 534): "
        "change one account."
    ),
    "no-consent": "Confirm that both customers agreed to pre-execution talks (Rule 539.C).",
    "owners-not-attested": (
        "Confirm that you asked, and that the accounts share no beneficial owner (Rule 534)."
    ),
    "identical": (
        "An identical {kind} ({row}) has no known outcome, and may have traded. Find out first. "
        "To send it anyway, use `send --again`."
    ),
    "sent-again": (
        "An identical {kind} ({row}) has no known outcome, and may have traded. This one could double it."
    ),
    "busy-held": "Cross {row} in {symbol} is held for your decision. Send or abort its second order first.",
    "busy-waiting": (
        "Cross {row} in {symbol} is waiting to go, and Globex takes one cross at a time. Wait "
        "for it, or abort it."
    ),
    "busy-running": (
        "Cross {row} in {symbol} is still running, and Globex takes one cross at a time. Wait a few seconds."
    ),
    "desk-copy-old": (
        "Colleagues' latest deals were not checked: this workstation is not up to date with the "
        "central database. "
        "Ask them first, or run `crossticket central sync`."
    ),
    "repeat": _repeat,
    "reversal": (
        "This reverses cross {row}, entered this trade date: the same accounts or owners, sides swapped."
    ),
    "cannot-modify": "This connection ({transport}) cannot modify an order. Cancel it instead.",
    "foreign-order": "This order was not entered here, so it cannot be modified here.",
    "still-waiting": "Part of this cross is still waiting to go. Wait for it, or abort it.",
    "no-such-side": "This deal has no such side.",
    "not-resting": "The {way} side is {state}. Only a resting order can be modified.",
    "change-under-way": "The last cancel or change has no answer yet. Wait for it.",
    "sides-differ": "The two sides differ in {key}. Enter the {key} for both.",
    "no-price-to-change": "A {order_type} order has no {name} to change.",
    "under-filled": "The quantity includes the {traded} already filled. Give more than that, or cancel.",
    "allocations-fixed": "The allocations would no longer add up. Cancel, and enter a new ticket.",
    "no-change": "Nothing would change. Give a new price or quantity.",
    "nothing-held": "This deal has no held order.",
    "first-order-unanswered": (
        "The first order's outcome is not known yet. The second can go only after that."
    ),
    "changed-since-confirmed": _changed_since_confirmed,
    "cannot-define": (
        "This strategy is not listed, and this connection ({transport}) cannot define one. Have it defined, "
        "then give its SecurityID in the strategy builder."
    ),
    "hedge-without-options": "Only options can be hedged. Add an option leg, or leave out the hedge.",
    "future-among-options": "A future joins options only as their hedge, with a price and a delta.",
    "legs-in-two-markets": (
        "These legs trade in different market segments, so they cannot be one strategy. Cross "
        "them separately."
    ),
    "futures-strategy-not-listed": (
        "This futures spread is not listed, and CME lets users define one only in some energy markets. "
        "Choose a listed spread."
    ),
    "not-a-tail": (
        "In Treasury futures CME defines only a tail: a listed 1:1 calendar spread, plus more of one of its "
        "futures on the same side, with a price and a delta. Choose a listed spread, or type a tail like "
        "{example}."
    ),
    "too-many-legs": "A strategy has at most {most} legs; this has {count}.",
    "leg-repeated": "{symbol} is in more than one leg. Make it one leg, on one side.",
    "ratios-not-lowest": "Ratios must be in lowest terms. Use {lowest}, and {common} times the quantity.",
    "ratio-too-large": "Each ratio must be from 1 to {most}.",
    "sold-outright": "A single leg cannot have a minus sign. Remove it, and put the seller on the sell side.",
    "hedge-not-a-future": "{symbol} cannot be the hedge. Choose an outright future.",
    "hedge-price-impossible": (
        "The hedge {symbol} cannot trade at {price}. Give a price above zero that is on its tick."
    ),
    "hedge-outside-band": _hedge_outside_band,
    "impossible-delta": (
        "These legs cannot have a delta of {delta}: it must be from {least} to {most}. Write 15% as 15d "
        "or 0.15."
    ),
    "impossible-price": (
        "{price} is impossible: these legs can be worth at {end} {limit}. Check the price's unit and sign."
    ),
    "beyond-payoff": (
        "{price} looks impossible: these legs seem to be worth at {end} {limit}. That is not certain, "
        "because the strikes could not be compared with the future's settlement."
    ),
    "hedge-adds-risk": (
        "The hedge adds risk: the buyer of these legs {way}s {symbol}, which does not offset them. Check "
        "its side."
    ),
    "hedge-far-from-settlement": _hedge_far,
    "hedge-delta-far": lambda values: _hedge_delta(values, "is far from") + _correct_it(values),
    "hedge-delta-differs": lambda values: _hedge_delta(values, "differs from"),
    "hedge-not-underlying": "The hedge is in {symbol}, but these options are on {underlying}.",
    "several-need-a-cross": (
        "Several accounts on a side need a cross, with a buyer and a seller. Remove the others."
    ),
    "too-many-accounts": "A ticket has at most {most} accounts. Split it.",
    "no-share": "With several accounts on a side, give each its quantity.",
    "account-twice": "{account} is on this side twice. List it once, with its whole quantity.",
    "first-account-price": "A side's first account trades at the ticket's price. Take out its own.",
    "prices-on-both-sides": "Only one side's accounts can have prices of their own. Make it two tickets.",
    "shares-do-not-add-up": "The {way}ers' quantities add up to {total}, not to the ticket's {quantity}.",
    "no-such-parent": (
        "This ticket works the balance of order {parent}, which is not in the journal. Clear it and "
        "start again."
    ),
    "not-the-parents-instrument": (
        "This ticket works the balance of order {parent}, which is in another instrument. Clear it for a "
        "new order."
    ),
    "not-the-parents-customer": (
        "This ticket works the balance of order {parent}, which is another customer's. Clear it for a "
        "new order."
    ),
    "not-the-parents-side": "{account}'s order is to {way}. Clear the ticket for a new order.",
    "past-the-order": (
        "That could take {account} past their order of {ordered}: {filled} filled, {working} open and "
        "{unknown} not known leave {left}."
    ),
    "over-day-limit": (
        "{lots} lots would take {account} past its limit of {limit} for the day. It has {left} left."
    ),
    "earlier-cross-first": (
        "Cross {row} of this ticket comes first, and has not finished. Let it finish, or abort it."
    ),
}


def describe_ruling(ruling: Ruling, instrument: Instrument) -> str:
    if not ruling.row:
        return _row_to_add(instrument)
    source = "By the firm's rules" if ruling.by_firm else "Under Rule 539.C"
    text = f"{source}, {ruling.row} take {_listed(ruling)}."
    if ruling.coming is None:
        return text
    when = f"starts on trade date {ruling.coming_on}" if ruling.coming_on else "has no production date yet"
    return f"{text} {PROTOCOL_NAMES[ruling.coming]} {when}."


def _listed(ruling: Ruling) -> str:
    allowed = ruling.allowed
    if len(allowed) < 2:
        return f"only {PROTOCOL_NAMES[allowed[0]]}" if allowed else "no crossing protocol"
    return " or ".join(PROTOCOL_NAMES[one] + " (the default)" * (one == ruling.default) for one in allowed)


def _row_to_add(instrument: Instrument) -> str:
    keys = [f'kind = "{kind_of(instrument)}"']
    keys += [f'exchanges = ["{instrument.exchange}"]'] if instrument.exchange else []
    keys += [f'products = ["{instrument.product}"]'] if instrument.product else []
    return (
        "The Rule 539 table does not list this product, so it cannot be crossed. Ask compliance to add a "
        f"[[rows]] entry to the firm's rules with {', '.join(keys)} and the protocols in CME's notice."
    )
