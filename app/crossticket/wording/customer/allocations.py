"""Sentences about allocations and corrections."""

from collections.abc import Mapping

from crossticket.model.gate.allocation import ReassignmentCode, ReassignmentVerdict

_PROBLEMS: Mapping[ReassignmentCode, str] = {
    "reassign-foreign": "This order was not sent from this desk. Correct it where it was entered.",
    "reassign-no-fills": "This side has no fill to allocate or correct.",
    "reassign-not-ended": "This side has not ended. Wait until it has filled, or cancel or abort the rest.",
    "reassign-in-doubt": "The fills of this side are in doubt. Ask the exchange, and record its answer.",
    "reassign-incomplete": "Give an account and its lots on each line, or leave the line empty.",
    "reassign-twice": "{account} is listed twice. Put its lots on one line.",
    "reassign-not-in-book": "{account} is not in the account book. Check the spelling, or add it first.",
    "reassign-total": "The lots add up to {total}, but {filled} filled. Give every lot an account.",
    "reassign-unchanged": "Nothing would change. Change an account or its lots.",
    "reassign-same-account": "{account} has the other side, and cannot trade with itself. Choose another.",
    "reassign-same-owner": (
        "{account} has the same owner as {other}, which has the other side. Choose another account."
    ),
    "reassign-no-reason": (
        "Say what went wrong. Only an allocation among one manager's accounts needs no reason."
    ),
}


def describe_reassignment_problem(code: ReassignmentCode, values: Mapping[str, str]) -> str:
    return _PROBLEMS[code].format_map(values)


def reassignment_kind_text(verdict: ReassignmentVerdict) -> str:
    if verdict.kind is None:
        return ""
    if verdict.kind == "allocation":
        return f"An allocation among the accounts that {verdict.manager} manages."
    why = "you gave a reason" if verdict.manager else "the accounts do not share a manager"
    return f"This counts as an error correction, since {why}. It is listed for a supervisor."
