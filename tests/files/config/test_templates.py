import json

import pytest

from crossticket.files.config.templates import Templates
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket, TypedSide

PLAIN = Ticket(instrument="ZNH8", price="104'", buy=TypedSide(account="00417", memo="é"))
ATTESTED = PLAIN.model_copy(
    update={
        "consent": True,
        "different_owners": True,
        "agreed_at": "09:30",
        "reference": "call 7",
        "buy": PLAIN.buy.model_copy(update={"received_at": "09:29"}),
    }
)


def test_templates_are_kept_by_name_without_the_deal_record(tmp_path):
    Templates(tmp_path).save("notes", Ticket())
    Templates(tmp_path).save(" Notes ", ATTESTED)
    Templates(tmp_path).save("../corn", Ticket())
    templates = Templates(tmp_path)
    assert templates.names() == ["../corn", "Notes"]
    assert templates.load("NOTES") == PLAIN
    assert "consent" not in (tmp_path / "templates.json").read_text(encoding="utf-8")
    templates.delete("notes")
    with pytest.raises(Refusal, match="no template"):
        templates.load("Notes")
    with pytest.raises(Refusal, match="a name of 1 to"):
        templates.save(" ", PLAIN)


def test_a_draft_keeps_its_reference_but_no_attestation_or_time(tmp_path):
    assert Templates(tmp_path).load_draft() is None
    Templates(tmp_path).save_draft(ATTESTED)
    assert Templates(tmp_path).load_draft() == PLAIN.model_copy(update={"reference": "call 7"})


def test_a_draft_keeps_its_token_and_one_saved_without_has_none(tmp_path):
    templates = Templates(tmp_path)
    assert templates.draft_token() == ""
    templates.save_draft(PLAIN, "abc123")
    assert (templates.load_draft(), templates.draft_token()) == (PLAIN, "abc123")
    for more in ({}, {"token": 7}, {"token": "\ud800"}):
        document = {"version": 1, "tickets": {"draft": {"price": "1"}}, **more}
        (tmp_path / "draft.json").write_text(json.dumps(document), encoding="utf-8")
        assert (templates.load_draft(), templates.draft_token()) == (Ticket(price="1"), "")


def test_an_attestation_written_into_the_file_is_ignored(tmp_path):
    document = {"version": 1, "tickets": {"draft": {"price": "1", "consent": True}}}
    (tmp_path / "draft.json").write_text(json.dumps(document), encoding="utf-8")
    assert Templates(tmp_path).load_draft() == Ticket(price="1")


def test_each_damaged_file_is_set_aside(tmp_path):
    damage = [b'{"version": 1, "tick', b"\xff\x00", b"[]", b'{"version": 1, "tickets": {"a": {"price": 1}}}']
    for content in damage:
        (tmp_path / "templates.json").write_bytes(content)
        Templates(tmp_path).save("fresh", PLAIN)
        assert Templates(tmp_path).names() == ["fresh"]
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.damaged-*"))] == damage


def test_a_newer_file_is_left_alone(tmp_path):
    newer = b'{"version": 2}'
    (tmp_path / "draft.json").write_bytes(newer)
    assert Templates(tmp_path).load_draft() is None
    with pytest.raises(Refusal, match="newer"):
        Templates(tmp_path).save_draft(PLAIN)
    assert (tmp_path / "draft.json").read_bytes() == newer


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Templates(tmp_path).save("old", PLAIN)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(Refusal, match="No space left"):
        Templates(tmp_path).save("new", PLAIN)
    assert Templates(tmp_path).names() == ["old"]
    assert [path.name for path in tmp_path.iterdir()] == ["templates.json"]
