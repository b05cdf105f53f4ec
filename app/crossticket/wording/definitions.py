"""What the broker is told when a strategy's definition does not lead to the deal."""

from collections.abc import Sequence

from crossticket.model.events import StrategyDefined
from crossticket.model.instrument import Instrument, Leg
from crossticket.wording.instruments import describe_leg
from crossticket.wording.outcome import instrument_title

TOO_SLOW = "Defining the strategy took too long, so the deal was not sent. Enter it again."


def differs(answer: StrategyDefined, legs: Sequence[Leg]) -> str:
    what = f"{answer.symbol} (SecurityID {answer.security_id})"
    if not legs:
        return (
            f"The exchange defined {what} with changes and did not say which, so the deal was not sent. "
            "Ask it for the legs. If they are yours, give the SecurityID in the strategy builder (Ctrl+G)."
        )
    theirs = "; ".join(f"{leg.way} {describe_leg(leg)}" for leg in legs)
    return (
        f"The exchange defined {what} with other legs than you confirmed, so the deal was not sent. "
        f"Its legs are: {theirs}. Check them with the customers before you enter it again."
    )


def listed_otherwise(found: Instrument) -> str:
    return (
        f"Since you confirmed the deal, its legs have been added as {found.symbol}, so it was not sent. "
        "Enter it again, and check the confirmation."
    )


def defined_late(listed: Instrument, row_id: str) -> str:
    return f"{instrument_title(listed)} was defined after all. Deal {row_id} was not sent: you can repeat it."


def not_kept(listed: Instrument, why: str) -> str:
    return f"{listed.symbol} (SecurityID {listed.security_id}) could not be added to the instruments. {why}"
