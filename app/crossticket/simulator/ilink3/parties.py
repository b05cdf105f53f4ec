"""Party details: registered for the week, or sent on demand just before each request."""

from collections.abc import Mapping, Sequence
from typing import Any

from crossticket.simulator.ilink3.reports import CUSTOMER_ACCOUNT, EXECUTING_FIRM, OPERATOR
from crossticket.simulator.orders import RejectCode, Rejection

PartyDetails = Mapping[str, Any]
Register = dict[int, PartyDetails]
"""One firm's registered parties, by id."""

_MOST_REGISTERED = 2500


def role(party: PartyDetails, number: int) -> str:
    entries = party.get("NoPartyDetails", ())
    return next((entry["PartyDetailID"] or "" for entry in entries if entry["PartyDetailRole"] == number), "")


def check_party(party: PartyDetails) -> None:
    roles = [entry["PartyDetailRole"] for entry in party["NoPartyDetails"]]
    if len(set(roles)) < len(roles):
        raise Rejection(RejectCode.ENTRY_REPEATED, "A party role appears twice")
    if not (role(party, EXECUTING_FIRM) and role(party, OPERATOR)):
        raise Rejection(RejectCode.FIELD_MISSING, "Party details need an executing firm and an operator")
    if party["ListUpdateAction"] != "A":
        raise Rejection(RejectCode.BAD_ENUM, "ListUpdateAction must be A")


def check_trading_party(party: PartyDetails) -> None:
    if not role(party, CUSTOMER_ACCOUNT):
        raise Rejection(RejectCode.FIELD_MISSING, "An order's party details need a customer account")
    for name in ("CustOrderCapacity", "ClearingAccountType", "CustOrderHandlingInst"):
        if party[name] is None:
            raise Rejection(RejectCode.FIELD_MISSING, f"An order's party details need {name}")


def register(known: Register, party: PartyDetails) -> None:
    party_id = party["PartyDetailsListReqID"]
    if party_id == 0:
        raise Rejection(RejectCode.OUT_OF_RANGE, "A registered PartyDetailsListReqID cannot be 0")
    if party_id in known:
        raise Rejection(RejectCode.PARTY_ID_IN_USE, f"PartyDetailsListReqID {party_id} is already registered")
    if len(known) >= _MOST_REGISTERED:
        raise Rejection(
            RejectCode.TOO_MANY_PARTIES, f"A firm can register at most {_MOST_REGISTERED} parties"
        )
    known[party_id] = party


def resolve(ids: Sequence[int], sent: Sequence[PartyDetails | None], known: Register) -> list[PartyDetails]:
    """The party for each id in a request. `sent` came just before it, with None for a refused one."""
    if any(party is None for party in sent):
        raise Rejection(RejectCode.PARTY_REFUSED, "Rejected because its party details were rejected")
    on_demand = [party for party in sent if party is not None]
    if len(on_demand) != ids.count(0):
        raise Rejection(RejectCode.PARTY_MISMATCH, "The on-demand party details do not match this message")
    for party_id in ids:
        if party_id and party_id not in known:
            raise Rejection(RejectCode.UNKNOWN_PARTY, f"PartyDetailsListReqID {party_id} is not registered")
    return [known[party_id] if party_id else on_demand.pop(0) for party_id in ids]
