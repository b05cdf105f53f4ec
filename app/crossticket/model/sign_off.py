"""A sign-off of the daily review as the record holds it, in a journal or on the firm's server."""

from datetime import date
from typing import NamedTuple

from crossticket.model.events import SignedOff


class SignOff(NamedTuple):
    event: SignedOff
    at: int
    signed_on: date
    """The trade date on which it was signed."""
    system_login: str
    database_login: str = ""
