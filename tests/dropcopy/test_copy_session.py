"""The session, with CME's side scripted one message at a time."""

import base64
import hmac
import random

import pytest

from crossticket.dropcopy.reader import read_copy
from crossticket.dropcopy.session import CopySession
from crossticket.model.drop_copy import CopyState
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.transport.interface import Outbound
from tests.support.copy_messages import (
    SECOND,
    SECRET,
    TUESDAY,
    damaged,
    fill,
    from_cme,
    profile_with_copy,
    stamp,
    wrapper,
)

HOUR = 3600 * SECOND


class Cme:
    def __init__(self, **keys):
        self.profile = profile_with_copy(**keys)
        self.at, self.number, self.saved = TUESDAY, 1, {}
        self.heard, self.copies, self.holes = [], [], []

    @property
    def now(self):
        return Now(self.at, (self.at - TUESDAY) / SECOND)

    @property
    def state(self):
        return CopyState(complete_to=self.session.complete_to, holes=tuple(self.holes))

    def connect(self):
        self.session = CopySession(self.profile, self.profile.drop_copy.all_gateways[0], self.saved, SECRET)
        self.run(self.session.connected(self.now))

    def log_on(self):
        self.connect()
        self.say("A", {98: 0, 108: 30})
        if self.heard[-1][35] == "1":
            self.answer()
        return self

    def answer(self):
        self.say(0, {112: self.heard[-1][112]})

    def run(self, step):
        for each in step.messages:
            if isinstance(each, Outbound):
                fields = (field.split("=", 1) for field in each.raw.decode().split("\x01")[:-1])
                self.heard.append({int(tag): value for tag, value in fields})
        copies, holes = self.session.take()
        self.copies += [raw for raw, _ in copies]
        self.holes += holes
        self.hangup, self.saved = step.hangup, self.session.saved()

    def send(self, raw):
        self.run(self.session.received(raw, self.now))

    def say(self, kind, fields=None, number=None):
        self.at += SECOND
        self.number += number is None
        self.send(from_cme(kind, number or self.number - 1, fields, at=self.at))

    def copy(self, trade, number=None, changes=None):
        again = {43: "Y", 122: stamp(TUESDAY)} if number else {}
        self.say("n", again | wrapper(fill(trade, changes, at=self.at + SECOND)), number)

    def gap_fill(self, first, following):
        self.say(4, {43: "Y", 123: "Y", 36: following}, first)

    @property
    def trades(self):
        return [int(read_copy(raw).trade_number) for raw in self.copies]

    @property
    def asked(self):
        return [(int(each[7]), int(each[16])) for each in self.heard if each[35] == "2"]


def test_the_logon_is_signed_for_the_segment():
    cme = Cme(segment=84)
    cme.connect()
    (logon,) = cme.heard
    assert [logon[tag] for tag in (49, 56, 57, 108, 355)] == [
        "ABC007N",
        "CME",
        "84",
        "30",
        "EXAMPLEKEY0000000002",
    ]
    text = "\n".join(logon[tag] for tag in (34, 49, 50, 52, 57, 108, 142, 369, 1603, 1604, 1605))
    digest = hmac.digest(base64.urlsafe_b64decode(SECRET + "=="), text.encode(), "sha256")
    assert logon[1402] == base64.urlsafe_b64encode(digest).decode().rstrip("=")
    assert not {122, 141} & logon.keys()


def test_no_request_can_be_sent():
    cme = Cme().log_on()
    assert cme.session.phase == "ready"
    with pytest.raises(Refusal, match="only listens"):
        cme.session.send(object(), cme.now)


def test_it_is_complete_only_up_to_a_new_message_in_its_turn():
    cme = Cme()
    cme.connect()
    cme.say("A", {98: 0, 108: 30})
    assert cme.session.complete_to == 0
    cme.answer()
    cme.copy(1)
    proved = cme.at
    assert cme.session.complete_to == proved
    cme.number += 1
    cme.copy(3)
    cme.say(0)
    assert (cme.trades, cme.asked, cme.session.complete_to) == ([1, 3], [(4, 4)], proved)
    cme.copy(2, number=4)
    assert (cme.trades, cme.session.complete_to) == ([1, 3, 2], proved)
    cme.answer()
    assert cme.state.covers(TUESDAY, cme.at)


def test_a_relay_that_runs_late_proves_only_as_far_as_it_has_got():
    cme = Cme().log_on()
    traded = cme.at + SECOND
    cme.at += 20 * SECOND
    cme.say("n", wrapper(fill(1, at=traded)))
    assert cme.session.complete_to == traded


def test_a_failover_s_jump_is_asked_for_in_batches_after_a_restart():
    cme = Cme().log_on()
    cme.number += 4000
    cme.log_on()
    assert (cme.heard[2][34], cme.asked) == ("3", [(3, 2502)])
    cme.copy(1, number=3)
    cme.gap_fill(4, 2503)
    assert cme.asked[1:] == [(2503, 4002)]
    cme.gap_fill(2503, 4003)
    cme.answer()
    assert cme.trades == [1]
    assert cme.state.covers(TUESDAY, cme.at)


@pytest.mark.parametrize("length", [None, 5, 9999])
def test_inner_session_tags_never_reach_the_session(length):
    cme = Cme().log_on()
    fields = wrapper(fill(1, {34: 1, 43: "Y", 97: "Y", 36: 500, 141: "Y"}))
    cme.say("n", fields | ({212: length} if length else {}))
    cme.say(0)
    assert (len(cme.heard), cme.hangup, cme.session.complete_to, len(cme.copies)) == (2, None, cme.at, 1)
    assert cme.state.covers(TUESDAY, cme.at) == (length is None)


@pytest.mark.parametrize("comes_again", [True, False])
def test_a_garbled_wrapper_is_fetched_again_and_its_inside_is_not_taken_for_a_message(comes_again):
    cme = Cme().log_on()
    cme.send(from_cme("n", 3, wrapper(fill(1))).replace(b"50=G", b"50=H"))
    assert (cme.hangup.retry, cme.copies, [each[35] for each in cme.heard]) == ("same", [], ["A", "1", "5"])
    cme.number += 1
    cme.log_on()
    cme.copy(1, number=3) if comes_again else cme.gap_fill(3, 4)
    cme.answer()
    assert cme.session.complete_to == cme.at
    assert cme.state.covers(TUESDAY, cme.at) == bool(cme.copies) == comes_again


def test_an_unreadable_copy_is_kept_and_leaves_a_hole():
    cme = Cme().log_on()
    cme.copy(1, changes={32: "three"})
    assert len(cme.copies) == 1
    assert "lots (32)" in cme.state.holes_in(cme.at, cme.at)[0].reason


@pytest.mark.parametrize(("hours", "whole"), [(47, True), (50, False)])
def test_what_is_older_than_48_hours_is_a_known_hole(hours, whole):
    cme = Cme().log_on()
    cme.at += hours * HOUR
    cme.number += 10
    cme.log_on()
    cme.gap_fill(3, 13)
    cme.answer()
    assert cme.state.covers(TUESDAY + HOUR, TUESDAY + HOUR) == whole
    assert cme.state.covers(cme.at - 47 * HOUR, cme.at)


def test_a_new_week_starts_from_1_and_what_was_missed_of_the_last_is_a_hole():
    cme = Cme(environment="production").log_on()
    cme.at, cme.number = cme.at + 6 * 24 * HOUR, 1
    cme.log_on()
    assert cme.heard[-2][34] == "1"
    assert cme.state.covers(cme.at - 60 * HOUR, cme.at)
    assert not cme.state.covers(TUESDAY + HOUR, TUESDAY + HOUR)
    assert not cme.state.covers(TUESDAY - 7 * 24 * HOUR, TUESDAY - 7 * 24 * HOUR)


def test_numbers_that_cme_restarts_or_skips_leave_a_hole():
    restarted, skipped = Cme().log_on(), Cme().log_on()
    restarted.number = 1
    restarted.log_on()
    restarted.log_on()
    restarted.gap_fill(1, 2)
    restarted.answer()
    skipped.say(4, {36: 50})
    skipped.number = 50
    skipped.answer()
    for cme in (restarted, skipped):
        assert cme.session.complete_to == cme.at
        assert not cme.state.covers(TUESDAY + 2 * SECOND, cme.at)


@pytest.mark.parametrize("wanted", [1, 70])
def test_a_refusal_that_names_the_right_number_is_followed(wanted):
    cme = Cme().log_on()
    cme.connect()
    cme.say(5, {58: "Wrong sequence number", 789: wanted})
    assert cme.hangup.retry == "same"
    cme.connect()
    assert cme.heard[-1][34] == str(wanted)


def test_any_other_refusal_is_final_and_hides_the_secret():
    cme = Cme()
    cme.connect()
    cme.say(5, {58: f"Bad signature for {SECRET}"})
    assert cme.hangup.retry == "never"
    assert "Bad signature for ********. Check sender_comp_id" in cme.hangup.reason


def test_a_copy_for_another_target_is_not_kept():
    cme = Cme().log_on()
    cme.say("n", {56: "OTHER1N"} | wrapper(fill(1)))
    assert (cme.copies, cme.hangup.retry) == ([], "never")


def test_a_fuzzed_stream_draws_only_session_messages():
    chance, cme, sent = random.Random(29), Cme().log_on(), set()
    for trade in range(600):
        if cme.hangup or cme.session.phase != "ready":
            sent |= {each[35] for each in cme.heard}
            cme = Cme().log_on()
        if trade % 3:
            cme.say("n", wrapper(damaged(fill(trade), chance)))
            assert not cme.hangup
        else:
            raw = damaged(from_cme("n", cme.number, wrapper(fill(trade))), chance)
            cme.send(raw[:100])
            cme.send(raw[100:])
            cme.hangup = True
    assert {"A", "5"} <= sent <= set("A012345")
