"""An entry of the account book, and who may act as an operator."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, Self

from crossticket.model.base import Frozen
from crossticket.model.countries import CANADIAN_PROVINCES, country_codes
from crossticket.model.deal import GiveUpKind, Handling, Operator, Origin, SmpInstruction
from crossticket.model.problems import Problem, Refusal
from crossticket.model.text_readers import (
    quoted,
    read_account,
    read_date,
    read_dollars,
    record_text,
    trimmed,
    whole_number,
)
from crossticket.model.ticket import SIDE_TERMS

SIDE_DEFAULTS: Mapping[str, str] = {key: term.default for key, term in SIDE_TERMS.items() if term.default}
"""A value equal to one of these counts as not set."""

_OPERATOR_ID = re.compile(r"[A-Za-z0-9_:@.+-]{2,18}")
_LOCATION = re.compile(r"([A-Z]{2})(?:,([A-Z0-9]{1,2}))?")
_ACCENTS = re.compile("[\u0300-\u036f]")
_READERS: Mapping[str, Callable[[str], Any]] = {
    **{key: term.read for key, term in SIDE_TERMS.items()},
    "account": read_account,
    "name": record_text,
    "owner": record_text,
    "consent_date": read_date,
    "max_quantity": whole_number(9),
    "brokerage": read_dollars,
    "day_limit": whole_number(9),
    "manager": record_text,
}


class Account(Frozen):
    """One entry of the account book. The field names are the columns of an account file."""

    account: str
    name: str = ""
    owner: str = ""
    """The beneficial owner. Two accounts with the same one may not be crossed."""
    cti: int | None = None
    origin: Origin | None = None
    handling: Handling = "W"
    give_up_firm: str = ""
    give_up_account: str = ""
    consent_date: date | None = None
    """When the customer agreed to pre-execution talks."""
    max_quantity: int | None = None
    give_up_kind: GiveUpKind = "give-up"
    avg_px_indicator: int | None = None
    avg_px_group: str = ""
    clearing_price_type: int | None = None
    smp_id: int | None = None
    smp_instruction: SmpInstruction | None = None
    brokerage: Decimal | None = None
    """Dollars a lot."""
    day_limit: int | None = None
    """Lots a trade date."""
    manager: str = ""
    """Who holds written discretion over it."""

    @classmethod
    def from_text(cls, cells: Mapping[str, str]) -> Self:
        """Reads an account from the text of its columns.

        The `Refusal` has a problem for each bad cell, with its column as the field.
        """
        values: dict[str, Any] = {}
        problems = []
        for column, cell in cells.items():
            try:
                if column not in COLUMNS:
                    raise Refusal(f"There is no such column. Use {', '.join(COLUMNS)}.")
                if text := trimmed(cell):
                    values[column] = _READERS[column](text)
            except Refusal as refusal:
                problems.append(Problem(field=column, message=str(refusal)))
        if not trimmed(cells.get("account", "")):
            problems.append(Problem(field="account", message="Give the account."))
        problems = problems or [Problem(field=key, message=why) for key, why in missing_partners(values)]
        if problems:
            raise Refusal(problems)
        return cls(**values)

    def to_text(self) -> dict[str, str]:
        cells = {column: getattr(self, column) for column in COLUMNS}
        return {column: "" if value is None else str(value) for column, value in cells.items()}

    def side_values(self) -> dict[str, str]:
        """What the account fills in on a side of a ticket."""
        cells = vars(self)
        return {
            key: str(cells[key]) for key in FILLED_FROM_BOOK if cells[key] is not None and cells[key] != ""
        }


COLUMNS = tuple(Account.model_fields)
FILLED_FROM_BOOK = tuple(column for column in COLUMNS if column in SIDE_TERMS)


def missing_partners(values: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Each field of a side that another field needs and that is absent, with the reason."""
    if "give_up_firm" not in values and (
        "give_up_account" in values or values.get("give_up_kind") == "sgx-offset"
    ):
        yield "give_up_firm", "Give the firm that takes up the trade, or remove the rest of the give-up."
    if values.get("avg_px_indicator", 0) not in (0, "0") and "avg_px_group" not in values:
        yield "avg_px_group", "Average pricing needs the group that the trade is averaged in."
    if "smp_instruction" in values and "smp_id" not in values:
        yield "smp_id", "A self-match instruction needs a self-match prevention ID."


def account_key(account: str) -> str:
    """An account in the form in which two are compared."""
    return account.strip().upper()


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """An owner's or a manager's name in the form in which two are compared.

    Case, punctuation, spacing, accents and Unicode form make no difference. Empty for what names nobody, such
    as "-".
    """
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", name).casefold())
    return "".join(each for each in plain if unicodedata.category(each)[0] in "LMN")


def is_login(user: str, login: str) -> bool:
    """Whether the `user` of the firm's rules is this system login.

    A Windows login, `DOMAIN\\name`, has no letter case, and the rules may leave its domain out.
    """
    if "\\" not in login:
        return user == login
    return user.lower() in (login.lower(), login.lower().rpartition("\\")[2])


def operator_key(operator_id: str) -> str:
    """An operator ID in the form in which two are compared, since CME ignores its letter case."""
    return operator_id.strip().upper()


def same_operator(one: str, other: str) -> bool:
    return operator_key(one) == operator_key(other)


def operator_problems(operator: Operator) -> list[Problem]:
    """What CME would refuse in an operator's ID or location."""
    problems = []
    if not _OPERATOR_ID.fullmatch(operator.id):
        message = f"{quoted(operator.id)} is not an operator ID. Use 2 to 18 letters, digits or _ - : @ . +"
        problems.append(Problem(field="operator.id", message=message))
    if why := _location_fault(operator.location):
        problems.append(Problem(field="operator.location", message=why))
    return problems


def _location_fault(location: str) -> str:
    found = _LOCATION.fullmatch(location)
    if found is None or found[1] not in country_codes():
        return (
            f"{quoted(location)} is not a location. Write the country's ISO code in capitals, "
            "and a state if you wish, such as GB or US,IL."
        )
    if found[1] == "CA" and found[2] not in CANADIAN_PROVINCES:
        return "A location in Canada needs its province, such as CA,ON."
    return ""
