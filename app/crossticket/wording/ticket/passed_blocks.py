"""The way past a block, and the record of one that was passed."""

from collections.abc import Mapping

from crossticket.model.problems import Problem

ON_THE_RECORD = "For this deal only. It is recorded with your operator ID."
_GAVE = {"reason": "gave the reason", "answer": "answered", "inquiry": "answered"}


def way_past(values: Mapping[str, str]) -> str:
    """The end of a block's message: how to pass it, or who did. Empty for one that can never be passed."""
    if "passed_by" in values:
        gave = _GAVE.get(values["proof"], f"typed the {values['proof']} again")
        return f" Passed by {values['passed_by']}, who {gave}: {values['typed']}"
    if "never_pass" in values:
        return " The firm's rules do not let a broker pass this."
    if "proof" not in values:
        return ""
    if values["proof"] == "answer":
        return f" If the buyer {values['cash']}, go on to send it, and say so."
    if values["proof"] == "inquiry":
        return " Go on to send it, and say which."
    asked = "give a reason" if values["proof"] == "reason" else f"type the {values['proof']} again"
    return f" Or pass it for this deal: go on to send it, and {asked}."


def proof_label(block: Problem) -> str:
    what = block.value("proof")
    if what == "reason":
        return "Why may it go unchecked?"
    if what == "answer":
        return "What does the buyer do? Type pays or receives"
    if what == "inquiry":
        return (
            "Type the inquiry's number, one for each customer, or new"
            if block.value("several")
            else "Type same or new"
        )
    return f"Check the {what}, and type {'them' if what.endswith('s') else 'it'} again"


def misfit(block: Problem) -> str:
    """Tells the broker that what they typed did not pass the block."""
    what = block.value("proof")
    if what == "answer":
        return f"Type {block.value('cash')}, or else make the price {block.value('turned')}."
    if what == "inquiry":
        return f"{proof_label(block)}."
    return "Give the reason in a few plain words." if what == "reason" else f"That does not match the {what}."


def option_for(block: Problem) -> str:
    if block.value("proof") == "inquiry":
        return f'To answer from `send`, add --pass "{block.code}=ANSWER". {misfit(block)}'
    text = block.value("cash") or block.value("proof").upper()
    return f'To pass it from `send`, add --pass "{block.code}={text}".'
