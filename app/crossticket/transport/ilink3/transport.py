"""CME's binary order entry protocol, iLink 3."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from crossticket.model.capabilities import Capabilities
from crossticket.model.deal import Deal, Side
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Problem, Refusal
from crossticket.model.profile import Gateway, Profile
from crossticket.model.requests import AskQuote, RegisterParty, Request
from crossticket.model.times import Now
from crossticket.transport.ilink3.description import describe
from crossticket.transport.ilink3.logon import Logon
from crossticket.transport.ilink3.message_writer import ORDER_TYPES, Composer, parties_of
from crossticket.transport.ilink3.options import SETTINGS, read_options
from crossticket.transport.ilink3.parties import Registrations
from crossticket.transport.ilink3.session import FixpSession, ServiceSession
from crossticket.transport.ilink3.signing import secret_key
from crossticket.transport.ilink3.template_ids import TemplateId
from crossticket.transport.ilink3.values import wire_type
from crossticket.transport.interface import Description, Session, Transport

# Keys that people fill in, each with the type of the field that must hold it.
_PROFILE_TYPES = {"session": "text3", "firm": "text5", "access_key_id": "text20"}
_OPTION_TYPES = {"system_name": "text30", "system_version": "text10", "system_vendor": "text10"}
_SIDE_TYPES = {
    "account": "text20",
    "give_up_firm": "text20",
    "give_up_account": "text20",
    "memo": "text75",
    "avg_px_group": "text20",
    "smp_id": "u64",
}
_DEAL_TYPES = {
    "price": "price",
    "stop_price": "price",
    "quantity": "u32",
    "min_quantity": "u32",
    "display_quantity": "u32",
    "expire_date": "date?",
}
_SIDE_FIELDS = frozenset(_SIDE_TYPES) - {"account"} | {
    "cti",
    "origin",
    "handling",
    "remainder",
    "give_up_kind",
    "avg_px_indicator",
    "clearing_price_type",
    "smp_instruction",
}
_ORDER_FIELDS = {
    "order_type",
    "time_in_force",
    "stop_price",
    "expire_date",
    "min_quantity",
    "display_quantity",
}


class ILink3(Transport):
    title = "CME iLink 3"
    identity = ("firm", "session", "access_key_id")
    needs_secret = True
    settings = SETTINGS

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile)
        self.options = read_options(profile)
        misfits = _misfits(profile, _PROFILE_TYPES) + _misfits(self.options, _OPTION_TYPES, "options.")
        if problems := misfits + _profile_problems(profile):
            raise Refusal(problems)
        side_fields = _SIDE_FIELDS - {"memo"} if self.options.pre_registered else _SIDE_FIELDS
        self.capabilities = Capabilities(
            cross_types=frozenset(
                {3, 20, 21} if self.options.cross_template == TemplateId.REQUEST_FOR_CROSS else {3}
            ),
            cross_fields=side_fields,
            order_fields=side_fields | _ORDER_FIELDS,
            order_types=frozenset(ORDER_TYPES),
            times_in_force=frozenset({"day", "gtc", "gtd", "fak"}),
            rfq=True,
            replace=True,
            status=True,
            strategies=True,
            on_demand=not self.options.pre_registered,
            pairing_known=self.options.pre_registered or self.options.pairing_confirmed,
        )
        self._composer = Composer(profile.firm, self.options, Registrations())
        # A name holds no address, so its numbers survive a move; it holds the ids, whose numbers they are.
        self._name = f"{profile.session}/{profile.firm}"
        self._service_name = f"{self._name} service"

    def sessions(self, saved: Mapping[str, Mapping[str, Any]], secret: str) -> dict[str, Session]:
        secret_key(secret)  # A mangled secret is refused here, before it can count as a bad logon.
        if not self.profile.gateways:
            raise Refusal("The profile names no gateway. Add the address that CME gave you.", "gateways")
        registrations = Registrations(saved.get(self._service_name, {}).get("parties"))
        self._composer = Composer(self.profile.firm, self.options, registrations)
        plan = {self._name_of(gateway): (FixpSession, gateway) for gateway in self.profile.gateways}
        if self.options.pre_registered and self.options.service_gateway:
            plan[self._service_name] = (ServiceSession, self.options.service_gateway)
        return {
            name: kind(
                gateway, Logon(self.profile, self.options, secret), self._composer, saved.get(name, {})
            )
            for name, (kind, gateway) in plan.items()
        }

    def route(self, request: Request) -> str:
        if not isinstance(request, RegisterParty):
            return self._name_of(self._gateway_for(request.instrument))
        if not self.options.pre_registered:
            raise Refusal("This profile sends party details on demand.", "options.party_details")
        return self._service_name

    @classmethod
    def describe(cls, raw: bytes) -> Description:
        return describe(raw)

    def preview(self, request: Request, now: Now) -> list[bytes]:
        return self._composer.frames(request, 1, now, preview=True)

    def problems(self, deal: Deal) -> Sequence[Problem]:
        problems = _misfits(deal, _DEAL_TYPES)
        for way, side in deal.sides.items():
            problems += _misfits(side, _SIDE_TYPES, f"{way}.")
        if not deal.instrument.security_id and deal.instrument.source != "undefined":
            message = "iLink 3 names an instrument by its SecurityID. Import CME's instrument file."
            problems.append(Problem(field="instrument", message=message))
        elif self.profile.gateways:
            try:
                self._gateway_for(deal.instrument)
            except Refusal as refusal:
                problems += refusal.problems
        return problems

    def cost(self, request: Request) -> int:
        return 1 if self.options.pre_registered else 1 + len(parties_of(request))

    def unregistered(self, request: Request, now: Now) -> Sequence[Side | None]:
        if not self.options.pre_registered:
            return ()
        parties = parties_of(request)
        if isinstance(request, AskQuote) and request.deal:
            parties += request.deal.sides.values()  # Once the RFQ has left, there is no time for it.
        registered = self._composer.registrations.id_of
        return [side for side in parties if not registered(self._composer.details(request, side), now)]

    def _gateway_for(self, instrument: Instrument) -> Gateway:
        gateways = self.profile.gateways
        serving = [gateway for gateway in gateways if instrument.segment in gateway.segments]
        serving += [gateway for gateway in gateways if not gateway.segments]
        if not serving:
            segment = instrument.segment or "not known"
            raise Refusal(
                f"No gateway in the profile serves {instrument.symbol}, whose market segment is {segment}. "
                "Add the gateway for its segment.",
                "instrument",
            )
        return serving[0]

    def _name_of(self, gateway: Gateway) -> str:
        segments = ",".join(map(str, sorted(gateway.segments)))
        return f"{self._name} segment {segments}" if segments else self._name


def _misfits(owner: object, types: Mapping[str, str], prefix: str = "") -> list[Problem]:
    problems = []
    for key, type_name in types.items():
        try:
            if (value := getattr(owner, key)) is not None:
                wire_type(type_name).write(value)
        except ValueError as error:
            problems.append(Problem(field=prefix + key, message=f"In iLink 3 this field {error}."))
    return problems


def _profile_problems(profile: Profile) -> list[Problem]:
    problems = [
        Problem(field=key, message="iLink 3 cannot carry these. Take them out of the profile.")
        for key in ("fields", "root_parties")
        if getattr(profile, key)
    ]
    if not profile.cme_rules:
        problems.append(
            Problem(field="cme_rules", message="CME's rules always apply on iLink 3. Remove this key.")
        )
    served = Counter(segment for gateway in profile.gateways for segment in set(gateway.segments) or {0})
    for segment, count in served.items():
        if count > 1:
            what = f"segment {segment}" if segment else "every segment"
            message = f"{count} gateways serve {what}. Keep one; its second address goes in `backup`."
            problems.append(Problem(field="gateways", message=message))
    return problems
