"""What the two hedge keys would put on the ticket, and the words that say so."""

from dataclasses import replace
from typing import NamedTuple

from crossticket.model.gate import Verdict
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Hedge, Structure
from crossticket.model.instruments.ticks import TickCodes
from crossticket.model.instruments.valuation.hedging import moved_to, suggested_hedge
from crossticket.model.instruments.valuation.value import NoValue, Valuation
from crossticket.model.problems import Refusal
from crossticket.wording.ticket.values import describe_hedge, describe_move, why_no_value
from crossticket.workspace.workspace import Workspace

TAKE_KEY, MOVE_KEY = "Ctrl+Shift+H", "Ctrl+Shift+L"
_SLIPS_OF_PREMIUM = ("off-tick", "outside-band", "pays-or-receives", "impossible-delta", "hedge-delta-far")


class Rehedged(NamedTuple):
    structure: Structure
    fields: dict[str, str]
    """The other fields that change with it."""
    words: str


def models_hedge(verdict: Verdict, codes: TickCodes) -> Hedge | None:
    """None if there is none, or the ticket already has it."""
    structure, valuation = _structure(verdict), verdict.valuation
    if not (structure and isinstance(valuation, Valuation)) or _slip(verdict):
        return None
    hedge = suggested_hedge(structure, valuation, codes)
    return None if hedge == structure.hedge else hedge


def with_models_hedge(verdict: Verdict, workspace: Workspace) -> Rehedged:
    structure, valuation = _structure(verdict), verdict.valuation
    if isinstance(valuation, NoValue):
        raise Refusal(f"There is no delta to hedge by. {why_no_value(valuation)}")
    if slip := _slip(verdict):
        raise Refusal(slip)
    if not (structure and valuation and all(leg.is_option for leg, _ in structure.parts)):
        raise Refusal("Only options take a hedge. Type one first.")
    if len(valuation.futures) > 1:
        raise Refusal("These legs are on different futures. Choose the hedge yourself, with Ctrl+G.")
    hedge = suggested_hedge(structure, valuation, workspace.rules.tick_codes)
    if hedge is None:
        raise Refusal("The model's delta is under 1d, so there is nothing to hedge.")
    if hedge == structure.hedge:
        raise Refusal("The ticket already has the model's hedge.")
    return Rehedged(replace(structure, hedge=hedge), {}, f"{describe_hedge(hedge, verdict.quantity)}.")


def at_live_future(verdict: Verdict, workspace: Workspace) -> Rehedged:
    structure, traded = _structure(verdict), verdict.instrument
    if not (traded and structure and (hedge := structure.hedge)):
        raise Refusal(f"Only a hedged deal can be moved. {TAKE_KEY} adds a hedge.")
    if verdict.price is None:
        raise Refusal("Type the agreed price first, so that it moves with the hedge.")
    if len({cross.price for cross in verdict.crosses}) > 1:
        raise Refusal("This ticket has several prices, so nothing was moved. Agree each at the new future.")
    if slip := _slip(verdict, *_SLIPS_OF_PREMIUM):
        raise Refusal(slip)
    if (live := workspace.market().live_price(hedge.future)) is None:
        raise Refusal(f"{hedge.future.symbol} has no live market, so nothing was moved.")
    if (move := moved_to(live, verdict.price, traded, workspace.rules.tick_codes)) is None:
        raise Refusal(f"The price may be in another unit than {hedge.future.symbol}. Adjust it yourself.")
    if move.structure.hedge == hedge:
        raise Refusal("The hedge is already at the live future.")
    # A ref was the future's price for the old premium. The hedge's price now says it.
    fields = {"price": show_price(move.price, traded), "ref": ""}
    return Rehedged(move.structure, fields, describe_move(move, traded, verdict.quantity))


def _slip(verdict: Verdict, *codes: str) -> str:
    """A key must not build on a mistyped future's price, nor on these: the result would hide the slip."""
    slipped = any(one.field == "ref" or one.code in ("hedge-outside-band", *codes) for one in verdict.blocks)
    return "Nothing was changed. First correct what is marked ✕." if slipped else ""


def _structure(verdict: Verdict) -> Structure | None:
    return Structure.of(verdict.instrument) if verdict.instrument else None
