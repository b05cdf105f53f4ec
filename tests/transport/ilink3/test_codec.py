import struct
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.model.problems import Refusal
from crossticket.transport.ilink3.codec import DecodingError, SbeFramer, SbeFramingError, decode, encode
from crossticket.transport.ilink3.layouts import layout, template_ids
from crossticket.transport.ilink3.signing import masked, secret_key, signature
from crossticket.transport.ilink3.transport import ILink3
from tests.support.deals import SECRET
from tests.support.fixp import events, every_field, frame, logged_on, only_sent

NEGOTIATE = {
    "RequestTimestamp": 1767225600000000000,
    "UUID": 1767225600000000,
    "Session": "ABC",
    "Firm": "007",
}


def test_the_negotiate_signature_matches_its_vector():
    digest = "730956ba1361eb4cad652c2f475290224f1f67a7c2e1739301edcaba8a5e095b"
    assert signature(SECRET, 500, NEGOTIATE).hex() == digest


def test_the_establish_signature_matches_its_vector():
    fields = NEGOTIATE | {
        "RequestTimestamp": 1767225600500000000,
        "TradingSystemName": "CrossTicket",
        "TradingSystemVersion": "1.0",
        "TradingSystemVendor": "Acme",
        "NextSeqNo": 1,
        "KeepAliveInterval": 30000,
    }
    digest = "9d902aeb6bcc82acbb40e533b76dd05d648111c89bfa9bce3cb978b92935eee9"
    assert signature(SECRET, 503, fields).hex() == digest


def test_a_secret_may_be_pasted_with_padding_and_a_line_end():
    assert secret_key(f" {SECRET}=\r\n") == bytes(range(0xE0, 0x100))


@pytest.mark.parametrize("secret", ["", "not base64!", "abcde", "clé"])
def test_a_mangled_secret_is_refused_without_being_shown(secret):
    with pytest.raises(Refusal, match="Copy it again") as refusal:
        secret_key(secret)
    assert not secret or secret not in str(refusal.value)


def test_a_signature_keeps_its_zero_bytes_and_masking_changes_nothing_else():
    digest = b"\0a" * 15 + b"\0\0"
    raw = encode(500, NEGOTIATE | {"HMACSignature": digest})
    assert decode(raw)["HMACSignature"] == digest
    assert decode(masked(raw)) == dict(decode(raw)) | {"HMACSignature": bytes(32)}


@given(st.integers(-(10**18), 10**18))
def test_every_price_of_nine_places_arrives_exactly(billionths):
    price = Decimal(billionths).scaleb(-9)
    raw = frame(566, Price=price)
    assert struct.pack("<q", billionths) in raw
    assert decode(raw)["Price"] == price


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("Price", Decimal("1.0000000001")),
        ("Price", Decimal("1." + "0" * 40 + "1")),
        ("Price", Decimal("1e10")),
        ("Price", Decimal("NaN")),
        ("Price", Decimal("Infinity")),
        ("ClOrdID", "x" * 21),
        ("ClOrdID", "café"),
        ("ClOrdID", "a\0b"),
        ("OrderQty", -1),
        ("MinQty", 2**32 - 1),
        ("ExpireDate", date(2200, 1, 1)),
        ("Colour", 1),
    ],
)
def test_a_value_that_would_not_arrive_as_it_is_is_refused_by_name(field, value):
    with pytest.raises(Refusal, match=field):
        frame(514, **{field: value})


def test_a_missing_required_field_is_refused_rather_than_sent_as_zero():
    with pytest.raises(Refusal, match="needs Price"):
        encode(566, every_field(566) | {"Price": None})


def test_a_constant_cannot_be_given_another_value():
    with pytest.raises(Refusal, match="CrossType is always 3"):
        frame(544, CrossType=21)


def test_null_is_zero_for_a_character_and_all_ones_for_a_number():
    raw = frame(518)
    at = {slot.name: raw[12 + slot.offset : 12 + slot.end] for slot in layout(518).root.slots}
    assert (at["CmtaGiveupCD"], at["CustOrderCapacity"]) == (b"\0", b"\xff")
    assert raw.endswith(b"\x16\0\0" + b"\x02\0\0")


def test_a_stream_cut_at_every_byte_gives_the_same_frames():
    frames = [frame(506), encode(525, every_field(525)), frame(507)]
    stream = b"".join(frames)
    for cut in range(len(stream) + 1):
        framer = SbeFramer()
        assert framer.feed(stream[:cut]) + framer.feed(stream[cut:]) == frames


def test_a_session_fed_one_byte_at_a_time_reads_each_fill():
    peer = logged_on()
    stream = b"".join(frame(525, UUID=peer.uuid, SeqNum=n, LastQty=1, ExecID=f"E{n}") for n in (1, 2))
    seen = [event for byte in stream for event in events(peer.session.received(bytes([byte]), peer.now))]
    assert [report.exec_id for report in seen] == ["E1", "E2"]


def test_longer_blocks_and_a_further_group_from_a_later_schema_are_passed_over():
    values = every_field(566)
    raw = encode(566, values)
    root, first, second = raw[12:79], raw[82:116], raw[116:]
    body = root + b"new" + struct.pack("<HB", 36, 2) + first + b"++" + second + b"++" + b"\1\0\1?"
    assert decode(struct.pack("<6H", 12 + len(body), 0xCAFE, 70, 566, 8, 10) + body) == values


def test_an_unknown_template_is_journalled_and_the_connection_stays():
    peer = logged_on()
    unknown = struct.pack("<6H", 16, 0xCAFE, 4, 999, 8, 10) + b"news"
    step = peer.session.received(unknown + frame(525, UUID=peer.uuid, SeqNum=1), peer.now)
    assert decode(unknown) is None
    assert ILink3.describe(step.messages[0].raw).name == "Unknown template 999"
    assert (step.hangup, len(events(step))) == (None, 1)


@pytest.mark.parametrize("header", [b"GET ", b"\x0b\x00\xfe\xca", b"\x00\x00\xfe\xca"])
def test_a_bad_header_is_a_framing_error(header):
    with pytest.raises(SbeFramingError):
        SbeFramer().feed(header)


def test_a_broken_frame_ends_the_connection_after_the_fill_before_it():
    peer = logged_on()
    step = peer.session.received(frame(525, UUID=peer.uuid, SeqNum=1) + b"HTTP/1.1", peer.now)
    assert len(events(step)) == 1
    assert only_sent(step, 507)["ErrorCodes"] == 18
    assert "48 54 54 50 are not an iLink 3 framing header" in step.hangup.reason


@pytest.mark.parametrize(
    ("offset", "patch", "words"),
    [(4, b"\x08\x00", "needs at least"), (4, b"\xff\x0f", "past the end"), (8, b"\x01\x00", "schema 1")],
)
def test_a_message_that_does_not_fit_its_template_ends_the_connection(offset, patch, words):
    raw = frame(525)
    raw = raw[:offset] + patch + raw[offset + 2 :]
    with pytest.raises(DecodingError, match=words):
        decode(raw)
    peer = logged_on()
    step = peer.session.received(raw, peer.now)
    assert only_sent(step, 507)["ErrorCodes"] == 19
    assert words in step.hangup.reason


@st.composite
def damaged_frames(draw):
    template = draw(st.sampled_from(template_ids()))
    raw = bytearray(encode(template, every_field(template)))
    for place, byte in draw(
        st.lists(st.tuples(st.integers(0, len(raw) - 1), st.integers(0, 255)), max_size=6)
    ):
        raw[place] = byte
    return bytes(raw)


@given(st.lists(damaged_frames() | st.binary(max_size=30), max_size=6))
def test_fuzzed_input_is_read_or_ends_the_connection_with_a_reason(pieces):
    peer = logged_on()
    for piece in pieces:
        assert ILink3.describe(piece).name
        step = peer.session.received(piece, peer.now)
        if step.hangup:
            assert step.hangup.reason
            assert peer.session.phase == "down"


@pytest.mark.parametrize("template", template_ids())
@pytest.mark.parametrize("filler", [0x00, 0x01, 0xFF])
def test_any_template_full_of_extremes_is_journalled(template, filler):
    peer = logged_on()
    raw = bytearray(frame(template))
    for slot in layout(template).root.slots:
        size = slot.end - slot.offset
        own = {"UUID": peer.uuid, "SeqNum": 1}.get(slot.name)
        raw[12 + slot.offset : 12 + slot.end] = (
            own.to_bytes(size, "little") if own else bytes([filler]) * size
        )
    step = peer.session.received(bytes(raw), peer.now)
    assert ILink3.describe(step.messages[0].raw).name == f"{layout(template).name}{template}"
