"""What the broker is told of an RFQ that has no deal."""

from datetime import datetime

from crossticket.model import events
from crossticket.model.instrument import Instrument
from crossticket.model.times import CHICAGO
from crossticket.wording.deal.outcome import instrument_title
from crossticket.wording.short_name import short_name

Failure = events.RequestRejected | events.NotApplied | events.Doubted

NOTHING_NAMED = "Type an instrument or a strategy, such as sfrz7 96.50/96.75 cs."
UNDER_WAY = "That RFQ is already on its way. Wait for Globex to answer."
TOO_SLOW = "Defining the strategy took too long. Ask again."
NOT_AS_ASKED = (
    "Globex's answer did not list the strategy with your legs. Ask the exchange what it defined. If the legs "
    "are yours, give the SecurityID in the strategy builder (Ctrl+G)."
)
CLOSING = "The program was closed before Globex acknowledged the RFQ."


def what_happens(*, defining: bool) -> str:
    first = "The strategy is not listed, so it is defined first. " * defining
    return f"{first}The whole market sees an RFQ. No order is sent, and an R-Cross still sends its own."


def acknowledged(instrument: Instrument, at: datetime) -> str:
    name = short_name(instrument, at.year)
    return f"Globex acknowledged the RFQ for {name} at {at.astimezone(CHICAGO):%H:%M:%S} in Chicago."


def no_rfq(why: str) -> str:
    return f"No RFQ was sent. {why}"


def not_defined(failure: Failure) -> str:
    if isinstance(failure, events.Doubted):
        return no_rfq("Globex did not answer the strategy's definition. It is safe to ask again.")
    return no_rfq(f"Globex did not define the strategy. {failure.text}")


def rfq_failed(failure: Failure) -> str:
    if isinstance(failure, events.Doubted):
        return "Globex did not acknowledge the RFQ. The market may have seen it: ask again if no quote comes."
    return f"Globex did not take the RFQ. {failure.text}"


def defined_late(answer: events.StrategyDefined, listed: Instrument | None) -> str:
    if listed is None:
        return no_rfq(f"{answer.symbol} (SecurityID {answer.security_id}) was defined late. {NOT_AS_ASKED}")
    return f"{instrument_title(listed)} was defined after all. No RFQ was sent: ask again if you want one."
