"""One sentence for each cause, where the gate reports it for every field, side, account or cross."""

from collections.abc import Hashable, Sequence

from crossticket.model.problems import Problem
from crossticket.wording.ticket.problems import CUSTOMER_CODES


def said_once(problems: Sequence[Problem]) -> list[Problem]:
    """Each stands at the field where its cause first shows."""
    outside = {_row(one) for one in problems if _is_outside_the_book(one)}
    causes: dict[Hashable, list[Problem]] = {}
    for one in problems:
        if not (one.code == "unknown-account" and not one.blocking and _row(one) in outside):
            causes.setdefault(_cause(one), []).append(one)
    return [alike[0].model_copy(update={"message": _sentence(alike)}) for alike in causes.values()]


def _row(problem: Problem) -> str:
    """Such as `buy` or `sell.2`."""
    return problem.field.rpartition(".")[0]


def _is_outside_the_book(problem: Problem) -> bool:
    return problem.code == "no-customer-code" and not problem.value("in_book")


def _cause(problem: Problem) -> Hashable:
    if _is_outside_the_book(problem):  # A side's first account has fields for them, and the others have none.
        return problem.code, "later" if "." in _row(problem) else _row(problem)
    if problem.code == "no-account" and "." not in _row(problem):
        return problem.code
    if problem.code == "unknown-account":
        return problem.code, problem.blocking
    # One field is corrected once, so its next block of that kind can wait.
    by_field = problem.blocking and problem.code != "invalid" and problem.field in ("quantity", "price")
    return (problem.code, problem.field) if by_field else problem.message


def _sentence(alike: Sequence[Problem]) -> str:
    first = alike[0]
    if first.code == "no-account" and len({one.message for one in alike}) > 1:
        return "Give the buyer's and the seller's accounts."
    if not (_is_outside_the_book(first) or first.code == "unknown-account"):
        return first.message
    *others, last = dict.fromkeys(one.value("account") for one in alike)
    outside = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    if first.code == "unknown-account":
        return f"{outside} not in the account book." if others else first.message
    if "." in _row(first):
        return f"{outside} not in the account book. Add {'them' if others else 'it'} there (Ctrl+Shift+A)."
    wanted = " and ".join(CUSTOMER_CODES[one.value("key")] for one in alike)
    return f"{outside} not in the account book, so give its {wanted} here."
