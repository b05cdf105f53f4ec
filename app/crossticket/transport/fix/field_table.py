"""The standard's further fields of a cross, and the rules between them, as data.

A row is a tag, a name, a type and any codes. Rows that are indented belong to the group above them, in the
order that the wire needs, and an entry starts with its group's first row.

    Name*        FIX 4.4 does not have it here. It replaces an earlier row of the same name
    A B | C -B   4.4 has the codes A and B; 5.0 SP2 adds C and drops B. With no codes, any text will do
    1..3, 4000+  the codes 1, 2 and 3; and any number from 4000, which the two firms agree
    @stD|G       only these messages have it, and 35=G too in 5.0 SP2. Otherwise 35=s, t, D and G all do
    ticket       one of the ticket's own keys sets it
"""

from collections.abc import Iterator
from typing import NamedTuple

_PARTY_SOURCES = "B C D E F G H I 1..9 A | J K L M N O P Q R S T U"
_PARTY_ROLES = "1..22 24..38 4000+ | 39..107 109..127"
_SUB_IDS = "1..26 4000+ | 27..87"
_ACCOUNT_SOURCES = "1..5 99 | 6"
_ID_SOURCES = "1..9 A B C D E F G H I J | K L M N P Q R S T U V W X Y"
_PRICE_TYPES = "1..11 | 12..25"
_OFFSET_TYPES = "0..3"
_INSTRUCTIONS = (
    "0..9 A B C D E F G H I J K L M N O P Q R S U V W X Y Z a b c d e | "
    "T f g h i j k l m n o p q r s t u v w x y z"
)
_STIPULATIONS = (
    "AMT AUTOREINV BANKQUAL BGNCON COUPON CURRENCY CUSTOMDATE GEOG HAIRCUT INSURED ISSUE ISSUER ISSUESIZE "
    "LOOKBACK LOT LOTVAR MAT MATURITY MAXSUBS MINDNOM MININCR MINQTY PAYFREQ PIECES PMAX PPL PPM PPT "
    "PRICE PRICEFREQ PROD PROTECT PURPOSE PXSOURCE RATING REDEMPTION RESTRICTED SECTOR SECTYPE STRUCT "
    "SUBSFREQ SUBSLEFT TEXT TRDVAR WAC WAL WALA WAM WHOLE YIELD | ABS ADDTRM ALLGUARANTEES AVAILQTY "
    "AVFICO AVSIZE BROKERCREDIT COMPSECFLLBCK CPP CPR CPY DISCOUNT HEP INCURRCVY INTERNALPX INTERNALQTY "
    "LEAVEQTY LOCLJRSDCTN MAXBAL MAXORDQTY MHP MODEQTYDLVY MPR MULTEXCHFLLBCK NOREFOBLIG ORDRINCR ORIGAMT "
    "PAYOFF POOL POOLEFFDT POOLINITFCTR PPC PRIMARY PSA REFINT REFPOLICY REFPRIN REFPX REFTRADE "
    "RELVJRSDCTN ROLLTYPE SALESCREDITOVR SECRDLIST SMM SUBSTITUTION TRADERCREDIT TRANCHE UNKREFOBLIG YTM "
)
_YIELDS = (
    "AFTERTAX ANNUAL ATISSUE AVGMATURITY BOOK CALL CHANGE CLOSE COMPOUND CURRENT GOVTEQUIV GROSS "
    "INFLATION INVERSEFLOATER LASTCLOSE LASTMONTH LASTQUARTER LASTYEAR LONGAVGLIFE MARK MATURITY "
    "NEXTREFUND OPENAVG PREVCLOSE PROCEEDS PUT SEMIANNUAL SHORTAVGLIFE SIMPLE TAXEQUIV TENDER TRUE "
    "VALUE1/32 WORST | VALUE1_32 -VALUE1/32 "
)
_CURVES = (
    "| AONIA AONIA-R AUBSW BKBM BUBOR CD91D CDOR CIBOR CORRA DIRR-TN EIBOR EONIA EONIASWAP ESTR EUREPO "
    "EURIBOR EURODOLLAR EUROSWISS Euribor FEDEFF FEDOPEN FixingRepoRate FutureSWAP GCFREPO HIBOR IBR "
    "ISDAFIX JIBAR KLIBOR LIBID LIBOR MIBOR MOSPRIM MuniAAA NIBOR NZONIA OTHER PHIREF PRIBOR Pfandbriefe "
    "REIBOR SAIBOR SARON SOFR SONIA SORA STIBOR SWAP TELBOR THBFIX TIBOR TIIE TLREF TONAR Treasury WIBOR "
)

_TABLE = f"""
552 NoSides group
  526 SecondaryClOrdID text
  583 ClOrdLinkID text
  453 NoPartyIDs group
    448 PartyID ticket
    447 PartyIDSource ticket
    452 PartyRole ticket
    802 NoPartySubIDs group
      523 PartySubID ticket
      803 PartySubIDType ticket
  229 TradeOriginationDate date
  75 TradeDate date
  1 Account ticket
  660 AcctIDSource code {_ACCOUNT_SOURCES}
  581 AccountType ticket
  589 DayBookingInst code 0..2
  590 BookingUnit code 0..2
  591 PreallocMethod code 0 1
  70 AllocID text
  78 NoAllocs group
    79 AllocAccount ticket
    661 AllocAcctIDSource code {_ACCOUNT_SOURCES}
    736 AllocSettlCurrency currency
    467 IndividualAllocID text
    539 NoNestedPartyIDs group
      524 NestedPartyID text
      525 NestedPartyIDSource code {_PARTY_SOURCES}
      538 NestedPartyRole code {_PARTY_ROLES}
      804 NoNestedPartySubIDs group
        545 NestedPartySubID text
        805 NestedPartySubIDType code {_SUB_IDS}
    80 AllocQty ticket
  854 QtyType code 0 1 | 2
  38 OrderQty ticket
  12 Commission number
  13 CommType code 1..6 | 7 8
  479 CommCurrency currency
  497 FundRenewWaiv flag
  528 OrderCapacity ticket
  529 OrderRestrictions codes 1..9 A | B C D E F G H I
  1091 PreTradeAnonymity* flag
  582 CustOrderCapacity ticket
  121 ForexReq flag
  120 SettlCurrency currency
  775 BookingType code 0..2
  58 Text ticket
  355 EncodedText data
  77 PositionEffect ticket
  203 CoveredOrUncovered code 0 1
  544 CashMargin code 1..3
  635 ClearingFeeIndicator code B C E F H I L M 1..5 9
  377 SolicitedFlag flag
  659 SideComplianceID ticket
  962 SideTimeInForce* time @st
711 NoUnderlyings group
  311 UnderlyingSymbol text
  312 UnderlyingSymbolSfx text
  309 UnderlyingSecurityID text
  305 UnderlyingSecurityIDSource code {_ID_SOURCES}
  457 NoUnderlyingSecurityAltID group
    458 UnderlyingSecurityAltID text
    459 UnderlyingSecurityAltIDSource code {_ID_SOURCES}
  462 UnderlyingProduct code 1..13
  463 UnderlyingCFICode text
  310 UnderlyingSecurityType text
  763 UnderlyingSecuritySubType text
  313 UnderlyingMaturityMonthYear month
  542 UnderlyingMaturityDate date
  315 UnderlyingPutOrCall code 0 1
  241 UnderlyingCouponPaymentDate date
  242 UnderlyingIssueDate date
  243 UnderlyingRepoCollateralSecurityType text
  244 UnderlyingRepurchaseTerm count
  245 UnderlyingRepurchaseRate number
  246 UnderlyingFactor number
  256 UnderlyingCreditRating text
  595 UnderlyingInstrRegistry text
  592 UnderlyingCountryOfIssue country
  593 UnderlyingStateOrProvinceOfIssue text
  594 UnderlyingLocaleOfIssue text
  247 UnderlyingRedemptionDate date
  316 UnderlyingStrikePrice price
  941 UnderlyingStrikeCurrency currency
  317 UnderlyingOptAttribute letter
  436 UnderlyingContractMultiplier number
  998 UnderlyingUnitOfMeasure* text
  1000 UnderlyingTimeUnit* text
  435 UnderlyingCouponRate number
  308 UnderlyingSecurityExchange text
  306 UnderlyingIssuer text
  363 EncodedUnderlyingIssuer data
  307 UnderlyingSecurityDesc text
  365 EncodedUnderlyingSecurityDesc data
  877 UnderlyingCPProgram count
  878 UnderlyingCPRegType text
  972 UnderlyingAllocationPercent* number
  318 UnderlyingCurrency currency
  879 UnderlyingQty amount
  975 UnderlyingSettlementType* code 2 4 5
  973 UnderlyingCashAmount* number
  974 UnderlyingCashType* code FIXED DIFF
  810 UnderlyingPx price
  882 UnderlyingDirtyPrice price
  883 UnderlyingEndPrice price
  884 UnderlyingStartValue number
  885 UnderlyingCurrentValue number
  886 UnderlyingEndValue number
  887 NoUnderlyingStips group
    888 UnderlyingStipType code {_STIPULATIONS}
    889 UnderlyingStipValue text
  1044 UnderlyingAdjustedQuantity* amount
  1045 UnderlyingFXRate* number
  1046 UnderlyingFXRateCalc* code D M
  1038 UnderlyingCapValue* number
  1058 NoUndlyInstrumentParties* group
    1059 UnderlyingInstrumentPartyID* text
    1060 UnderlyingInstrumentPartyIDSource* code {_PARTY_SOURCES}
    1061 UnderlyingInstrumentPartyRole* code {_PARTY_ROLES}
    1062 NoUndlyInstrumentPartySubIDs* group
      1063 UnderlyingInstrumentPartySubID* text
      1064 UnderlyingInstrumentPartySubIDType* code {_SUB_IDS}
  1039 UnderlyingSettlMethod* text
  315 UnderlyingPutOrCall* code 0 1
555 NoLegs group @st
  600 LegSymbol text
  601 LegSymbolSfx text
  602 LegSecurityID text
  603 LegSecurityIDSource code {_ID_SOURCES}
  604 NoLegSecurityAltID group
    605 LegSecurityAltID text
    606 LegSecurityAltIDSource code {_ID_SOURCES}
  607 LegProduct code 1..13
  608 LegCFICode text
  609 LegSecurityType text
  764 LegSecuritySubType text
  610 LegMaturityMonthYear month
  611 LegMaturityDate date
  248 LegCouponPaymentDate date
  249 LegIssueDate date
  250 LegRepoCollateralSecurityType text
  251 LegRepurchaseTerm count
  252 LegRepurchaseRate number
  253 LegFactor number
  257 LegCreditRating text
  599 LegInstrRegistry text
  596 LegCountryOfIssue country
  597 LegStateOrProvinceOfIssue text
  598 LegLocaleOfIssue text
  254 LegRedemptionDate date
  612 LegStrikePrice price
  942 LegStrikeCurrency currency
  613 LegOptAttribute letter
  614 LegContractMultiplier number
  999 LegUnitOfMeasure* text
  1001 LegTimeUnit* text
  615 LegCouponRate number
  616 LegSecurityExchange text
  617 LegIssuer text
  619 EncodedLegIssuer data
  620 LegSecurityDesc text
  622 EncodedLegSecurityDesc data
  623 LegRatioQty amount
  624 LegSide code 1 2
  556 LegCurrency currency
  740 LegPool text
  739 LegDatedDate date
  955 LegContractSettlMonth month
  956 LegInterestAccrualDate date
  1358 LegPutOrCall* code 0 1
  1017 LegOptionRatio* number
  566 LegPrice* price
63 SettlType code 0..9 | B C
64 SettlDate date
21 HandlInst code 1..3
18 ExecInst codes {_INSTRUCTIONS}
1089 MatchIncrement* count
1090 MaxPriceLevels* count
1138 DisplayQty* count
1082 SecondaryDisplayQty* count
1083 DisplayWhen* code 1 2
1084 DisplayMethod* code 1..4
1085 DisplayLowQty* count
1086 DisplayHighQty* count
1087 DisplayMinIncr* count
1088 RefreshQty* count
111 MaxFloor count
100 ExDestination text
1133 ExDestinationIDSource* code B C D E G
386 NoTradingSessions group
  336 TradingSessionID code | 1..7
  625 TradingSessionSubID code | 1..13
81 ProcessCode code 0..6 @stD
140 PrevClosePx price @stD
114 LocateReqd flag
232 NoStipulations group @stD|G
  233 StipulationType code {_STIPULATIONS}
  234 StipulationValue text
423 PriceType code {_PRICE_TYPES}
1092 PriceProtectionScope* code 0..3
1100 TriggerType* code 1..5
1101 TriggerAction* code 1..3
1102 TriggerPrice* price
1103 TriggerSymbol* text
1104 TriggerSecurityID* text
1105 TriggerSecurityIDSource* code {_ID_SOURCES}
1106 TriggerSecurityDesc* text
1107 TriggerPriceType* code 1..6
1108 TriggerPriceTypeScope* code 0..3
1109 TriggerPriceDirection* code U D
1110 TriggerNewPrice* price
1111 TriggerOrderType* code 1 2
1112 TriggerNewQty* count
1113 TriggerTradingSessionID* text
1114 TriggerTradingSessionSubID* text
218 Spread number
220 BenchmarkCurveCurrency currency
221 BenchmarkCurveName code {_CURVES}
222 BenchmarkCurvePoint text
662 BenchmarkPrice price
663 BenchmarkPriceType code {_PRICE_TYPES}
699 BenchmarkSecurityID text
761 BenchmarkSecurityIDSource code {_ID_SOURCES}
235 YieldType code {_YIELDS}
236 Yield number
701 YieldCalcDate date
696 YieldRedemptionDate date
697 YieldRedemptionPrice price
698 YieldRedemptionPriceType code {_PRICE_TYPES}
23 IOIID text @stD
117 QuoteID text @stD
168 EffectiveTime time
126 ExpireTime time
427 GTBookingInst code 0..2
211 PegOffsetValue number
1094 PegPriceType* code 1..5 7..10
835 PegMoveType code 0 1
836 PegOffsetType code {_OFFSET_TYPES} | 4
837 PegLimitType code 0..2
838 PegRoundDirection code 1 2
840 PegScope code 1..4
1096 PegSecurityIDSource* code {_ID_SOURCES}
1097 PegSecurityID* text
1098 PegSymbol* text
1099 PegSecurityDesc* text
388 DiscretionInst code 0..6 | 7
389 DiscretionOffsetValue number
841 DiscretionMoveType code 0 1
842 DiscretionOffsetType code {_OFFSET_TYPES}
843 DiscretionLimitType code 0..2
844 DiscretionRoundDirection code 1 2
846 DiscretionScope code 1..4
847 TargetStrategy code 1..3
957 NoStrategyParameters* group
  958 StrategyParameterName* text
  959 StrategyParameterType* code 1..29
  960 StrategyParameterValue* text
848 TargetStrategyParameters text
849 ParticipationRate fraction
480 CancellationRights code Y N M O
481 MoneyLaunderingStatus code Y N 1..3
513 RegistID text
494 Designation text
"""

# A condition is a name, or a name and the values that meet it. A name in lower case is the ticket's own, and
# * stands for any letters. A space between conditions means "or".
_PEGS = "ExecInst=L,R,M,P,O,T,W"
_IDENTIFIED = (
    *("UnderlyingSecurityID", "UnderlyingSecurityAltID", "LegSecurityID", "LegSecurityAltID"),
    *("BenchmarkSecurityID", "TriggerSecurityID", "PegSecurityID"),
    *("NestedPartyID", "UnderlyingInstrumentPartyID"),
)
NEEDS = (
    ("ForexReq=Y", "SettlCurrency"),
    ("SettlType=6,8,B", "SettlDate"),
    ("TargetStrategy=2", "ParticipationRate"),
    ("ExpireTime", "time_in_force=gtd"),
    ("Commission", "CommType"),
    ("CommType CommCurrency", "Commission"),
    ("NestedPartyID", "NestedPartyRole"),
    ("NestedPartySubID", "NestedPartySubIDType"),
    ("UnderlyingInstrumentPartyID", "UnderlyingInstrumentPartyRole"),
    ("UnderlyingInstrumentPartySubID", "UnderlyingInstrumentPartySubIDType"),
    *((name, f"{name}Source") for name in _IDENTIFIED),
    *((f"{name}Source", name) for name in _IDENTIFIED),
    ("DisplayMethod=2", "RefreshQty"),
    ("DisplayMethod=3", "DisplayLowQty"),
    ("DisplayMethod=3", "DisplayHighQty"),
    ("DisplayLowQty DisplayHighQty DisplayMinIncr", "DisplayMethod=3"),
    ("Trigger*", "TriggerType"),
    ("TriggerType=2 TriggerTradingSessionSubID", "TriggerTradingSessionID"),
    ("TriggerType=4", "TriggerPrice"),
    ("TriggerAction=2", "TriggerNewPrice TriggerNewQty TriggerOrderType"),
    ("BenchmarkPrice", "BenchmarkPriceType"),
    ("BenchmarkPriceType", "BenchmarkPrice"),
    ("YieldRedemptionPriceType", "YieldRedemptionPrice"),
    ("Discretion*", "DiscretionInst"),
    (f"Peg* {_PEGS},a,d", "order_type=pegged"),
    ("order_type=pegged", f"{_PEGS} PegPriceType"),
    ("order_type=previously-quoted", "QuoteID"),
    ("order_type=previously-indicated", "IOIID"),
)
"""With the first, the second is required."""
EXCLUDES = (
    ("SettlDate", "SettlType=7", "A trade that settles when and if issued has no date. Remove it."),
    ("ClOrdLinkID", "correlation_id", "The ticket's correlation_id goes in this field. Remove one of them."),
    ("*Leg*", "instrument=strategy", "The legs are those of the ticket's strategy. Remove this."),
    ("*Leg*", "instrument=outright", "The instrument is an outright. Type the strategy as the instrument."),
    (
        "Trigger*Price TriggerPriceType TriggerPriceDirection *OffsetValue *RoundDirection Spread",
        "turned",
        "CME lists this strategy the other way round, which would reverse this field. Type it CME's way.",
    ),
)
"""The first is forbidden with the second."""
AT_MOST_ONE = (_PEGS,)
NOT_ABOVE = (("DisplayLowQty", "DisplayHighQty"),)

SET_BY = {
    "cross_type": (549,),
    "prioritization": (550,),
    "instrument": (55, 48, 22, 167, 207),
    "account": (1,),
    "origin": (581,),
    "cti": (582,),
    "capacity": (528,),
    "memo": (58,),
    "position_effect": (77,),
    "compliance_id": (376, 659),
    "allocations": (78, 79, 80),
    "parties": (453, 448, 447, 452),
    "give_up_account": (523, 803),
    "root_parties": (1116, 1117, 1118, 1119),
    "quantity": (38,),
    "price": (44,),
    "order_type": (40,),
    "stop_price": (99,),
    "currency": (15,),
    "time_in_force": (59,),
    "expire_date": (432,),
    "min_quantity": (110,),
    "display_quantity": (210,),
    "agreed_at": (483,),
    "": (548, 54, 11, 60, 1028),
}
"""The ticket's key for each tag. The program sets those that have none, and every count and length."""
NEVER = {
    "the checks and the blotter count in lots. Use the ticket's quantity": (
        *("CashOrderQty", "OrderPercent", "RoundingDirection", "RoundingModulus"),
    ),
    "a party is its id, source and role alone. Remove it": ("RootPartySubID", "RootPartySubIDType"),
    "it could contradict the instrument that was checked. Use the ticket's instrument": (
        *("SymbolSfx", "SecurityAltID", "Product", "CFICode", "SecuritySubType", "SecurityDesc"),
        *("MaturityMonthYear", "MaturityDate", "StrikePrice", "PutOrCall", "ContractMultiplier"),
    ),
}


class Row(NamedTuple):
    tag: int
    name: str
    kind: str
    groups: tuple[int, ...]
    """The count tag of each group around it, the outermost first."""
    codes: str
    messages: str
    in_fix44: bool


def _rows() -> Iterator[Row]:
    around: list[Row] = []
    for line in _TABLE.strip().splitlines():
        del around[(len(line) - len(line.lstrip())) // 2 :]
        text, _, messages = line.partition(" @")
        tag, name, kind, *codes = text.split()
        messages = messages or (around[-1].messages if around else "stDG")
        groups = tuple(group.tag for group in around)
        around.append(
            Row(int(tag), name.rstrip("*"), kind, groups, " ".join(codes), messages, "*" not in name)
        )
        yield around[-1]
        if kind == "data":  # Its length is in the tag just below.
            yield around[-1]._replace(tag=int(tag) - 1, name=f"{name}Len", kind="length")


ROWS = tuple(_rows())
MEMBERS = {
    group.tag: tuple(row for row in ROWS if row.groups[-1:] == (group.tag,))
    for group in ROWS
    if group.kind == "group"
}
DATA_TAGS = frozenset(row.tag for row in ROWS if row.kind == "data")


def codes_in(text: str, *, fix44: bool) -> tuple[str, ...]:
    codes: list[str] = []
    for word in (text.partition("|")[0] if fix44 else text.replace("|", "")).split():
        first, dots, last = word.partition("..")
        if word.startswith("-"):
            codes.remove(word[1:])
        else:
            codes += map(str, range(int(first), int(last) + 1)) if dots else [word]
    return tuple(codes)
