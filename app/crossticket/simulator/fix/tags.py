"""The tags, message types and codes that the simulator reads and writes, by their names in FIX.

They are kept apart from the client's, so that a wrong number in one is not hidden by the same in the other.
"""


class Tag:
    Account = 1
    AvgPx = 6
    BeginSeqNo = 7
    BeginString = 8
    ClOrdID = 11
    CumQty = 14
    EndSeqNo = 16
    ExecID = 17
    ExecRefID = 19
    ExecTransType = 20
    SecurityIDSource = 22
    LastPx = 31
    LastQty = 32
    MsgSeqNum = 34
    MsgType = 35
    NewSeqNo = 36
    OrderID = 37
    OrderQty = 38
    OrdStatus = 39
    OrdType = 40
    OrigClOrdID = 41
    PossDupFlag = 43
    Price = 44
    RefSeqNum = 45
    SecurityID = 48
    SenderCompID = 49
    SenderSubID = 50
    SendingTime = 52
    Side = 54
    Symbol = 55
    TargetCompID = 56
    TargetSubID = 57
    Text = 58
    TimeInForce = 59
    TransactTime = 60
    TradeDate = 75
    AllocAccount = 79
    PossResend = 97
    EncryptMethod = 98
    StopPx = 99
    CxlRejReason = 102
    OrdRejReason = 103
    SecurityDesc = 107
    HeartBtInt = 108
    MinQty = 110
    MaxFloor = 111
    TestReqID = 112
    OrigSendingTime = 122
    GapFillFlag = 123
    ExpireTime = 126
    QuoteReqID = 131
    ResetSeqNumFlag = 141
    SenderLocationID = 142
    TargetLocationID = 143
    NoRelatedSym = 146
    ExecType = 150
    LeavesQty = 151
    SecurityType = 167
    CustomerOrFirm = 204
    MaxShow = 210
    XmlDataLen = 212
    XmlData = 213
    QuoteStatus = 297
    ContraTrader = 337
    EncodedText = 355
    LastMsgSeqNumProcessed = 369
    RefTagID = 371
    RefMsgType = 372
    SessionRejectReason = 373
    ContraBroker = 375
    ExecRestatementReason = 378
    BusinessRejectRefID = 379
    BusinessRejectReason = 380
    TotNoRelatedSym = 393
    ExpireDate = 432
    CxlRejResponseTo = 434
    MultiLegReportingType = 442
    TransBkdTime = 483
    SecondaryExecID = 527
    CrossID = 548
    CrossType = 549
    CrossPrioritization = 550
    OrigCrossID = 551
    NoSides = 552
    Password = 554
    NoLegs = 555
    LegPrice = 566
    LegSymbol = 600
    LegSecurityID = 602
    LegRatioQty = 623
    LegSide = 624
    NextExpectedMsgSeqNum = 789
    OrdStatusReqID = 790
    AvgPxIndicator = 819
    HostCrossID = 961
    SideTimeInForce = 962
    ManualOrderIndicator = 1028
    CustOrderHandlingInst = 1031
    AggressorIndicator = 1057
    DefaultApplVerID = 1137
    DisplayQty = 1138
    EncryptedPasswordMethod = 1400
    EncryptedPassword = 1402
    ClearingTradePriceType = 1598
    ApplicationSystemName = 1603
    ApplicationSystemVersion = 1604
    ApplicationSystemVendor = 1605
    AvgPxGroupID = 1731
    Memo = 5149
    RequestTime = 5979
    CmeSelfMatchPreventionID = 7928
    CmeSelfMatchPreventionInstruction = 8000
    CtiCode = 9702
    CorrelationClOrdID = 9717
    OFMOverride = 9768
    ExchangeQuoteReqID = 9770
    QuoteType = 9943
    MDTradeEntryID = 37711


class MsgType:
    Heartbeat = "0"
    TestRequest = "1"
    ResendRequest = "2"
    Reject = "3"
    SequenceReset = "4"
    Logout = "5"
    ExecutionReport = "8"
    OrderCancelReject = "9"
    Logon = "A"
    NewOrderSingle = "D"
    OrderCancelRequest = "F"
    OrderCancelReplaceRequest = "G"
    OrderStatusRequest = "H"
    QuoteRequest = "R"
    QuoteAcknowledgement = "b"
    BusinessMessageReject = "j"
    XmlMessage = "n"
    NewOrderCross = "s"
    CrossOrderCancelReplaceRequest = "t"
    CrossOrderCancelRequest = "u"


class ExecType:
    New = "0"
    PartialFill = "1"
    Fill = "2"
    Canceled = "4"
    Replaced = "5"
    Rejected = "8"
    Expired = "C"
    Trade = "F"
    TradeCorrect = "G"
    TradeCancel = "H"
    OrderStatus = "I"


class OrdStatus:
    Rejected = "8"
    Undefined = "U"


class ExecTransType:
    Status = "3"


class MultiLegReportingType:
    Outright = "1"
    Leg = "2"
    Spread = "3"


class SecurityIDSource:
    ExchangeSymbol = "8"


class QuoteStatus:
    Accepted = "0"


class OrdType:
    Limit = "2"


class EncryptMethod:
    Unencrypted = "0"


class CrossType:
    ProductDefault = "3"


class CrossPrioritization:
    Neither = "0"


class SideCode:
    Buy = "1"
    Sell = "2"
    Cross = "8"


class OrdRejReason:
    UnknownOrder = "5"


class CxlRejResponseTo:
    Cancel = "1"
    Replace = "2"


class CxlRejReason:
    TooLate = "0"
    UnknownOrder = "1"


class ExecRestatementReason:
    Exchange = "8"
