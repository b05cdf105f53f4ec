"""What a session and its writer need from their transport. `FixTransport` says what each member means."""

from collections.abc import Mapping
from typing import ClassVar, Protocol

from crossticket.model.deal import Operator
from crossticket.model.profile import Gateway, Profile
from crossticket.model.requests import Request
from crossticket.model.times import Now
from crossticket.transport.fix.framing import FixMessage, Pair
from crossticket.transport.fix.options import FixOptions


class SessionDialect(Protocol):
    begin_string: ClassVar[str]
    rejects_whole_cross: ClassVar[bool]
    sends_business_reject: ClassVar[bool]
    strict_session: ClassVar[bool]
    resend_limit: ClassVar[int | None]
    profile: Profile
    options: FixOptions
    sender: str
    target: str

    def header(self, operator: Operator, gateway: Gateway | None, last_in: int) -> list[Pair]: ...

    def credentials(self, logon: Mapping[int, str], secret: str) -> list[Pair]: ...

    def body(self, request: Request, now: Now) -> list[Pair]: ...

    def foreign_tag(self, message: FixMessage) -> int | None: ...

    def misaddressed(self, message: FixMessage) -> str: ...
