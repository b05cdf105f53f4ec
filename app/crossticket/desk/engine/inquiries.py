"""Opening an inquiry, and recording its consent and quotes. Each sends nothing and needs no link."""

from collections.abc import Collection
from dataclasses import replace

from crossticket.desk.engine import parking
from crossticket.desk.engine.core import Core
from crossticket.model.inquiry import Consent, DealerQuote, Inquiry
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.interest import customer_of, read_interest
from crossticket.model.shopping.quote_lines import read_quotes
from crossticket.model.text_readers import record_text
from crossticket.model.ticket import Ticket
from crossticket.model.times import Now
from crossticket.wording.ticket.questions import question_text

MOST_QUOTES = 200


def open_inquiry(core: Core, now: Now, ticket: Ticket, token: str) -> Parked:
    return parking.park(core, now, ticket, token, as_inquiry=True)


def record_consent(core: Core, now: Now, token: str, given_by: str) -> Parked:
    deal, inquiry = _open(core, token)
    if not (customer := customer_of(deal.ticket)[0]):
        raise Refusal("Name the customer first, since the consent is theirs.", "customer")
    if inquiry.consent:
        return deal  # The first time is the one that shows that it came before the quotes.
    consent = Consent(account=customer, at=now.utc, operator=core.operator.id, given_by=record_text(given_by))
    return parking.keep(core, now, replace(deal, inquiry=inquiry.model_copy(update={"consent": consent})))


def add_quotes(
    core: Core, now: Now, token: str, text: str, answers: Collection[str], consent: bool
) -> Parked:
    deal, inquiry = _open(core, token)
    if inquiry.consent is None:
        raise Refusal(
            "Gathering quotes is a pre-execution talk under Rule 539.C. Record the customer's consent first.",
            "consent",
        )
    context = core.context(deal.ticket.instrument, core.operator, now)
    interest = read_interest(deal.ticket, context)
    readings = read_quotes(text, answers, interest, core.workspace.accounts, context)
    if asked := [question_text(question) for each in readings for question in each.questions]:
        raise Refusal("\n".join(dict.fromkeys(asked)))
    if not readings:
        raise Refusal("Type a quote, such as sigma 10/11 500 up.")
    for quote in filter(None, (each.quote for each in readings)):
        agreed = Consent(account=quote.account, at=now.utc, operator=core.operator.id) if consent else None
        admitted = _admitted(quote, inquiry, agreed).model_copy(update={"operator": core.operator.id})
        inquiry = inquiry.model_copy(update={"quotes": (*inquiry.quotes, admitted)})
    return parking.keep(core, now, replace(deal, inquiry=inquiry))


def _admitted(quote: DealerQuote, inquiry: Inquiry, agreed: Consent | None) -> DealerQuote:
    """The quote with its dealer's consent, which is asked for once in an inquiry."""
    before = inquiry.latest.get(quote.account.upper())
    if quote.is_off and (before is None or before.is_off):
        raise Refusal(f"{quote.account} has no quote here to take off. Check the name.")
    if len(inquiry.quotes) >= MOST_QUOTES and not quote.is_off:
        raise Refusal(f"An inquiry holds at most {MOST_QUOTES} quotes. Start a new one for what is left.")
    if (consent := (before and before.consent) or agreed) is None:
        raise Refusal(
            f"Rule 539.C needs {quote.account}'s consent to pre-execution talks. Record it with the quote.",
            "dealer_consent",
        )
    return quote.model_copy(update={"consent": consent})


def _open(core: Core, token: str) -> tuple[Parked, Inquiry]:
    deal = parking.pending(core).get(token)
    if deal is None or deal.inquiry is None:
        raise Refusal("This inquiry is no longer open: it has been done, dropped or handed over.")
    return deal, deal.inquiry
