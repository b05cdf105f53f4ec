"""CME's iLink 2: FIX 4.2 with CME's own header, signed logon and cross message."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from crossticket.model.capabilities import Capabilities
from crossticket.model.deal import Deal, Operator, Side
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Problem, Refusal
from crossticket.model.profile import Gateway, Profile
from crossticket.model.requests import (
    AskQuote,
    AskStatus,
    Cancel,
    OrderRequest,
    Replace,
    Request,
    SendCross,
    SendOrder,
)
from crossticket.model.times import Now
from crossticket.transport.fix.credentials import signed_fields, signing_key
from crossticket.transport.fix.framing import Pair
from crossticket.transport.fix.options import SESSION_KEYS, FixOptions, read_options, settings_of
from crossticket.transport.fix.tags import (
    CrossPrioritization,
    CrossType,
    HandlInst,
    MsgType,
    OrdType,
    QuoteType,
    SecurityIDSource,
    SideCode,
    Tag,
)
from crossticket.transport.fix.transport import FixTransport
from crossticket.transport.fix.values import (
    ORDER_TYPES,
    SIDES,
    TIMES_IN_FORCE,
    pairs,
    terms,
    terms_problems,
    text_problems,
    written,
)

MAX_QUANTITY = 99_999
_USUAL = FixOptions(reset="weekly")
_RESETS = ("never", "daily", "weekly")
_OPTION_KEYS = (*SESSION_KEYS, "fault_tolerance", "system_name", "system_version", "system_vendor")
_LONGEST = {"account": 12, "give_up_firm": 3, "give_up_account": 11, "avg_px_group": 20, "memo": 75}
_SIDE_KEYS = frozenset(
    {"cti", "origin", "handling", "memo", "avg_px_indicator", "avg_px_group", "clearing_price_type"}
    | {"give_up_firm", "give_up_account", "give_up_kind"}
)
_ORDER_KEYS = frozenset(
    {"order_type", "stop_price", "time_in_force", "expire_date", "min_quantity", "display_quantity"}
    | {"correlation_id", "smp_id", "smp_instruction"}
)
_ORIGINS = {"customer": "0", "firm": "1"}
_REMAINDERS = {"keep": "0", "eliminate": "3"}
_GIVE_UPS = {"give-up": "GU", "sgx-offset": "SX"}
_SELF_MATCH = {"cancel-resting": "O", "cancel-aggressing": "N"}


class ILink2(FixTransport):
    title = "CME iLink 2"
    identity = ("firm", "session", "access_key_id")
    needs_secret = True
    settings = settings_of(_USUAL, _OPTION_KEYS, _RESETS)
    begin_string = "FIX.4.2"
    rejects_whole_cross = True
    sends_business_reject = False
    strict_session = False
    resend_limit = 2_500
    target = "CME"
    capabilities = Capabilities(
        cross_types=frozenset({3}),
        cross_fields=_SIDE_KEYS | {"remainder"},
        order_fields=_SIDE_KEYS | _ORDER_KEYS,
        order_types=frozenset(ORDER_TYPES),
        times_in_force=frozenset(TIMES_IN_FORCE),
        rfq=True,
        replace=True,
        status=True,
    )

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile)
        for key, text in (("session", profile.session), ("firm", profile.firm)):
            if not (len(text) == 3 and text.isascii() and text.isalnum()):
                raise Refusal("This value is not valid. Write the three characters that CME issued.", key)
        if not profile.cme_rules:
            raise Refusal("CME's rules always apply on iLink 2. Remove this key.", "cme_rules")
        self.options = read_options(profile.options, _USUAL, _OPTION_KEYS, range(5, 61), _RESETS)
        self.sender = profile.session + profile.firm + ("U" if self.options.fault_tolerance else "N")

    def check_secret(self, secret: str) -> None:
        signing_key(secret)

    def is_ours(self, comp_id: str) -> bool:
        """Whether this CompID is ours. With fault tolerance CME answers U with P (primary) or B (backup)."""
        return comp_id[:-1] == self.sender[:-1] and comp_id[-1] in "NUPB"

    def header(self, operator: Operator, gateway: Gateway | None, last_in: int) -> list[Pair]:
        return cme_header(operator, gateway, last_in)

    def credentials(self, logon: Mapping[int, str], secret: str) -> list[Pair]:
        return signed_fields(logon, secret, self.profile.access_key_id, self.options)

    def fields(self, request: Request, now: Now) -> list[Pair]:
        match request:
            case AskQuote():
                return _quote_request(request, now)
            case SendCross():
                return _cross(request, now)
            case SendOrder(orders=[_]) | Replace(orders=[_]):
                return _order(request, now)
            case Cancel(orders=[_]) | AskStatus(orders=[_]):
                return _about_an_order(request, now)
        raise Refusal("iLink 2 has no message for this. Use an iLink 3 profile, or one side at a time.")

    def problems(self, deal: Deal) -> Sequence[Problem]:
        found = [*terms_problems(deal), *text_problems("correlation_id", deal.correlation_id, 20)]
        if "+" in deal.operator.id:
            found.append(Problem(field="operator.id", message="iLink 2 takes no + in it. Use another ID."))
        if deal.quantity > MAX_QUANTITY:
            found.append(
                Problem(field="quantity", message=f"iLink 2 takes at most {MAX_QUANTITY:,}. Split it.")
            )
        if deal.min_quantity is not None and deal.time_in_force != "fak":
            found.append(
                Problem(field="min_quantity", message="Only a fill-and-kill order has one. Clear it.")
            )
        found += text_problems("instrument", deal.instrument.symbol, 20)
        found += _price_problems(deal.price, deal.stop_price)
        for way, side in deal.sides.items():
            found += _side_problems(way, side)
        return found


def cme_header(operator: Operator, gateway: Gateway | None, last_in: int) -> list[Pair]:
    """What CME adds to FIX's header, on iLink 2 and on Drop Copy."""
    route = f"{gateway.segments[0]:02d}" if gateway and len(gateway.segments) == 1 else "G"
    return pairs(
        (Tag.SenderSubID, operator.id),
        (Tag.TargetSubID, route),
        (Tag.SenderLocationID, operator.location),
        (Tag.LastMsgSeqNumProcessed, last_in),
    )


def _instrument(instrument: Instrument) -> list[Pair]:
    """The instrument as CME names it: Symbol holds the group. A spread takes the type of its legs."""
    kind = instrument.security_type if instrument.security_type in ("IRS", "FXSPOT") else "FUT"
    return pairs(
        (Tag.Symbol, instrument.group),
        (Tag.SecurityDesc, instrument.symbol),
        (Tag.SecurityType, "OPT" if instrument.is_option else kind),
    )


def _quote_request(request: AskQuote, now: Now) -> list[Pair]:
    """An RFQ. One that announces a cross has the cross side, and any other asks for a tradable quote."""
    if request.way and not request.deal and not request.quantity:
        raise Refusal("On iLink 2 an RFQ to buy or to sell needs a quantity. Type one.", "quantity")
    side = SideCode.Cross if request.deal else request.way and SIDES[request.way]
    fields = pairs(
        (Tag.MsgType, MsgType.QuoteRequest), (Tag.QuoteReqID, request.id), (Tag.NoRelatedSym, 1)
    ) + _instrument(request.instrument)
    fields += pairs((Tag.Side, side), (Tag.OrderQty, request.quantity), (Tag.TransactTime, now.utc))
    return fields + pairs(
        (Tag.QuoteType, None if request.deal else QuoteType.Tradable), (Tag.ManualOrderIndicator, "Y")
    )


def _cross(request: SendCross, now: Now) -> list[Pair]:
    deal = request.deal
    if deal.cross_type != 3 or len(request.orders) != 2:
        raise Refusal("iLink 2 carries only a two-sided cross by the product's default protocol.", "protocol")
    security_id = request.instrument.security_id
    fields = pairs(
        (Tag.MsgType, MsgType.NewOrderCross),
        (Tag.HandlInst, HandlInst.Automated),
        (Tag.SecurityIDSource, SecurityIDSource.ExchangeSymbol if security_id else None),
        (Tag.OrdType, OrdType.Limit),
        (Tag.Price, deal.price),
    )
    fields += pairs(
        (Tag.SecurityID, security_id or None), (Tag.TransactTime, now.utc), (Tag.ManualOrderIndicator, "Y")
    ) + _instrument(request.instrument)
    fields += pairs(
        (Tag.CrossID, request.id),
        (Tag.CrossType, CrossType.ProductDefault),
        (Tag.CrossPrioritization, CrossPrioritization.Neither),
        (Tag.TransBkdTime, deal.agreed_at),
        (Tag.NoSides, 2),
    )
    for order in request.orders:
        side = deal.sides[order.way]
        fields += pairs(
            (Tag.Side, SIDES[order.way]),
            (Tag.Account, side.account),
            (Tag.ClOrdID, order.cl_ord_id),
            (Tag.CustOrderHandlingInst, side.handling),
        )
        fields += pairs(
            (Tag.OrderQty, order.quantity), (Tag.SideTimeInForce, _REMAINDERS[side.remainder])
        ) + _clearing(side)
    return fields


def _order(request: SendOrder | Replace, now: Now) -> list[Pair]:
    order = request.orders[0]
    side = request.deal.sides[order.way]
    fields = pairs(
        (
            Tag.MsgType,
            MsgType.OrderCancelReplaceRequest if isinstance(request, Replace) else MsgType.NewOrderSingle,
        ),
        (Tag.Account, side.account),
        (Tag.ClOrdID, order.cl_ord_id),
    )
    if isinstance(request, Replace):
        if problems := list(_price_problems(request.price, request.stop_price)):
            raise Refusal(problems)
        # In-flight mitigation makes the quantity count what has filled, so a late fill cannot overfill.
        fields += pairs(
            (Tag.OrderID, _order_id(request)), (Tag.OrigClOrdID, order.orig_cl_ord_id), (Tag.OFMOverride, "Y")
        )
    fields += pairs(
        (Tag.HandlInst, HandlInst.Automated),
        (Tag.CustOrderHandlingInst, side.handling),
        (Tag.OrderQty, order.quantity),
        (Tag.Side, SIDES[order.way]),
    )
    fields += (
        terms(request)
        + pairs((Tag.TransactTime, now.utc), (Tag.ManualOrderIndicator, "Y"))
        + _instrument(request.instrument)
    )
    fields += pairs(
        (Tag.CmeSelfMatchPreventionID, side.smp_id),
        (Tag.CmeSelfMatchPreventionInstruction, _SELF_MATCH.get(side.smp_instruction or "")),
    )
    return fields + pairs((Tag.CorrelationClOrdID, _correlation_id(request))) + _clearing(side)


def _about_an_order(request: Cancel | AskStatus, now: Now) -> list[Pair]:
    order = request.orders[0]
    if isinstance(request, Cancel):
        account = request.deal.sides[order.way].account
        fields = pairs(
            (Tag.MsgType, MsgType.OrderCancelRequest),
            (Tag.Account, account),
            (Tag.ClOrdID, order.cl_ord_id),
            (Tag.OrigClOrdID, order.orig_cl_ord_id),
        )
    else:
        fields = pairs(
            (Tag.MsgType, MsgType.OrderStatusRequest), (Tag.ClOrdID, order.orig_cl_ord_id or order.cl_ord_id)
        )
    fields += pairs(
        (Tag.OrderID, _order_id(request)),
        (Tag.Side, SIDES[order.way]),
        (Tag.TransactTime, now.utc),
        (Tag.ManualOrderIndicator, "Y"),
    )
    return (
        fields + _instrument(request.instrument) + pairs((Tag.CorrelationClOrdID, _correlation_id(request)))
    )


def _clearing(side: Side) -> list[Pair]:
    fields = pairs(
        (Tag.CustomerOrFirm, _ORIGINS.get(side.origin or "")),
        (Tag.CtiCode, side.cti),
        (Tag.AvgPxGroupID, side.avg_px_group),
        (Tag.ClearingTradePriceType, side.clearing_price_type),
        (Tag.AvgPxIndicator, side.avg_px_indicator),
        (Tag.Memo, side.memo),
    )
    if side.give_up_account:
        fields += pairs((Tag.NoAllocs, 1), (Tag.AllocAccount, side.give_up_account))
    if side.give_up_firm:
        fields += pairs((Tag.GiveUpFirm, side.give_up_firm), (Tag.CmtaGiveupCD, _GIVE_UPS[side.give_up_kind]))
    return fields


def _order_id(request: OrderRequest) -> str:
    if not request.orders[0].order_id:
        raise Refusal("iLink 2 needs the exchange's id for the order, and none has come. Call the exchange.")
    return request.orders[0].order_id


def _correlation_id(request: OrderRequest) -> str:
    order = request.orders[0]
    return request.deal.correlation_id or order.first_cl_ord_id or order.orig_cl_ord_id or order.cl_ord_id


def _price_problems(price: Decimal | None, stop_price: Decimal | None) -> Iterator[Problem]:
    for field, value in (("price", price), ("stop_price", stop_price)):
        if value is not None and any(len(digits) > 9 for digits in written(value).lstrip("-").split(".")):
            yield Problem(field=field, message="iLink 2 takes 9 digits on each side of the point. Retype it.")


def _side_problems(way: str, side: Side) -> Iterator[Problem]:
    for key, longest in _LONGEST.items():
        yield from text_problems(f"{way}.{key}", getattr(side, key), longest)
    for key, broken, message in (
        ("cti", side.cti not in (1, 2, 3, 4), "iLink 2 needs a CTI from 1 to 4. Choose one."),
        ("origin", side.origin is None, "iLink 2 needs the origin. Choose customer or firm."),
        ("give_up_firm", side.give_up_account and not side.give_up_firm, "A give-up account needs its firm."),
        ("smp_id", side.smp_instruction and side.smp_id is None, "A self-match instruction needs its ID."),
        ("smp_id", (side.smp_id or 0) >= 10**12, "iLink 2 takes at most 12 digits. Shorten it."),
        ("avg_px_indicator", side.avg_px_indicator not in (None, 0, 1, 3), "Type 0, 1 or 3."),
        ("clearing_price_type", side.clearing_price_type not in (None, 0, 1), "Type 0 or 1."),
    ):
        if broken:
            yield Problem(field=f"{way}.{key}", message=message)
