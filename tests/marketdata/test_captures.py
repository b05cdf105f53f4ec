import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.marketdata.captures import datagrams
from crossticket.model.problems import Refusal
from tests.support.captures import pcap, tcp, udp


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "capture").write_bytes(content)
        warnings = []
        return list(datagrams(tmp_path / "capture", warnings.append)), " ".join(warnings)

    return read


@pytest.mark.parametrize(
    ("name", "count"),
    [("v6-ch340-from-empty.pcapng", 5000), ("v8-ch320-open.pcapng", 4000), ("v9-nine-channels.pcap", 99)],
)
def test_a_real_capture_gives_every_packet(read, shared, name, count):
    found, warnings = read((shared / f"data/mdp3-{name}").read_bytes())
    assert (len(found), warnings) == (count, "")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("nanoseconds", [False, True])
@pytest.mark.parametrize("vlans", [0, 1, 2])
def test_tags_padding_and_other_traffic_are_left_out(read, order, nanoseconds, vlans):
    frames = [tcp(b"other", 1), udp(b"ab", "127.0.0.9", 7, vlans), b"short"]
    assert read(pcap(frames, order, nanoseconds)) == ([(100.25, "127.0.0.9", 7, b"ab")], "")


def test_a_capture_on_all_of_linuxs_interfaces_is_read(read):
    (found,), _ = read(pcap([bytes(14) + udp(b"ab")[12:]], link=113))
    assert found.payload == b"ab"


@pytest.mark.parametrize("lost", [1, 30, 70])
def test_a_cut_file_gives_its_whole_packets_and_says_so(read, lost):
    found, warnings = read(pcap([udp(b"one"), udp(b"two")])[:-lost])
    assert [each.payload for each in found] == [b"one"]
    assert "cut short or damaged after packet 1" in warnings


def test_a_cut_pcapng_file_does_too(read, shared):
    found, warnings = read((shared / "data/mdp3-v8-ch320-open.pcapng").read_bytes()[:-9])
    assert len(found) == 3999
    assert "cut short" in warnings


def test_half_a_datagram_is_never_passed_on(read):
    found, warnings = read(pcap([udp(bytes(200))[:96]]))
    assert found == []
    assert "only the start was captured" in warnings


@pytest.mark.parametrize("content", [b"", b"not a capture, but long enough for a header", b"\n\r\r\n" * 9])
def test_another_kind_of_file_is_refused(read, content):
    with pytest.raises(Refusal, match="not a pcap or pcapng file"):
        read(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(Refusal, match="There is no file"):
        list(datagrams(tmp_path / "absent"))
    with pytest.raises(Refusal, match="could not be read"):
        list(datagrams(tmp_path))


@pytest.mark.parametrize("name", ["v8-ch320-open.pcapng", "v9-nine-channels.pcap"])
@given(changes=st.dictionaries(st.integers(0, 999), st.integers(0, 255), max_size=30))
def test_a_damaged_file_is_read_or_refused(read, shared, name, changes):
    with (shared / f"data/mdp3-{name}").open("rb") as file:
        content = bytearray(file.read(1000))
    for place, value in changes.items():
        content[place] = value
    try:
        found, _ = read(content)
    except Refusal as refusal:
        assert "capture" in str(refusal)
    else:
        assert all(each.payload in content for each in found)
