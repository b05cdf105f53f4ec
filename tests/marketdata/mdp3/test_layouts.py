"""Every field that is read lies where CME's XML puts it, and has its type."""

from xml.etree import ElementTree

import pytest

from crossticket.marketdata.mdp3 import layouts

CODES = {"char": "B", "int8": "b", "uint8": "B", "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q"}


class Schema:
    def __init__(self, path):
        root = ElementTree.parse(path).getroot()
        self.types = {each.get("name"): each for each in root.find("types")}
        self.messages = {int(each.get("id")): each for each in root if each.tag.endswith("message")}

    def code(self, name):
        if name in CODES:
            return CODES[name]
        kind = self.types[name]
        if kind.tag == "composite":
            kind = kind[0]
        if kind.get("encodingType"):
            return self.code(kind.get("encodingType"))
        return (
            f"{kind.get('length')}s" if int(kind.get("length", 1)) > 1 else CODES[kind.get("primitiveType")]
        )

    def fields(self, block, names):
        found = {each.get("name"): each for each in block.findall("field")}
        return {name: (int(found[name].get("offset")), self.code(found[name].get("type"))) for name in names}

    def exponents(self, template):
        types = [self.types.get(each.get("type")) for each in self.messages[template].iter("field")]
        return {
            int(kind[1].text) for kind in types if kind is not None and kind.get("name").startswith("PRICE")
        }

    def values(self, name):
        return {each.get("name"): each.text.strip() for each in self.types[name]}


@pytest.fixture(params=["mdp3-v9.xml", "mdp3-v13.xml"])
def schema(request, shared):
    return Schema(shared / "data" / request.param)


def ours(layout):
    return {name: (offset, layout.codes[name]) for name, offset in layout.offsets.items()}


def test_every_layout_agrees_with_the_xml(schema):
    retired = {old: new for old, new in layouts.RETIRED.items() if old in schema.messages}
    for sent, template in ({each: each for each in layouts.ROOTS} | retired).items():
        message, root = schema.messages[sent], layouts.ROOTS[template]
        assert schema.fields(message, root.offsets) == ours(root), sent
        if entry := layouts.ENTRIES.get(template):
            group = message.find("group")
            assert group.get("dimensionType") == "groupSize"
            assert schema.fields(group, entry.offsets) == ours(entry), sent
        assert schema.exponents(sent) <= {-7 if sent in retired else -9}


def test_the_codes_are_the_xmls(schema):
    kinds = schema.values("MDEntryType")
    names = ("Bid", "Offer", "ImpliedBid", "ImpliedOffer", "BookReset", "Trade", "SettlementPrice")
    assert [ord(kinds[name]) for name in names] == [
        *(layouts.BID, layouts.OFFER, layouts.IMPLIED_BID, layouts.IMPLIED_OFFER),
        *(layouts.BOOK_RESET, layouts.TRADE, layouts.SETTLEMENT),
    ]
    statuses = schema.values("SecurityTradingStatus")
    assert {
        name: layouts.STATUSES[int(statuses[name])] for name in ("TradingHalt", "Close", "ReadyToTrade")
    } == {
        "TradingHalt": "halted",
        "Close": "closed",
        "ReadyToTrade": "open",
    }
    actions = schema.values("MDUpdateAction")
    assert (int(actions["New"]), int(actions["Delete"])) == (layouts.NEW, layouts.DELETE)
    assert int(statuses["NoChange"]) == layouts.STATUS_UNCHANGED
    assert 1 << int(schema.values("MatchEventIndicator")["EndOfEvent"]) == layouts.END_OF_EVENT
