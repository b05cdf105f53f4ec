"""Takes the waits out of a certification run: the desk and the simulator share a clock that jumps."""

from crossticket.support.certification import session
from crossticket.support.certification.bypass import CertifyingDesk
from tests.support.desks import SkippingClock, skip


class Hurry:
    """It jumps only while nothing is in flight, so no answer seems late and no window is missed."""

    def __init__(self, monkeypatch):
        self.clock = SkippingClock()
        self.simulator = None
        self._done = set()
        wait_until = CertifyingDesk.wait_until

        def hurried(desk, reached, seconds):
            while wait_until(desk, lambda: reached() or self._idle(desk), seconds):
                if reached():
                    return True
                self._jump(desk)
            return False

        monkeypatch.setattr(session, "Clock", lambda: self.clock)
        monkeypatch.setattr(session.RunSession, "stay_away", lambda _: self.pass_pre_cross())
        monkeypatch.setattr(CertifyingDesk, "wait_until", hurried)

    def pass_pre_cross(self):
        self.clock.skipped += self.simulator.settings.pre_cross
        with self.simulator.front():
            pass

    def _idle(self, desk):
        """The rows that only wait for time to pass, if no other row waits for an answer."""
        rows = [row for row in desk.rows() if row.is_open]
        if desk.status.state != "ready":
            return []
        if any(row.unanswered or (row.waiting and not row.opens_at) for row in rows):
            return []
        if any(row.waiting and (row.id, True) in self._done for row in rows):
            return []
        timed = (row for row in rows if row.waiting or row.deal.protocol == "c-cross")
        return [row for row in timed if (row.id, row.waiting) not in self._done]

    def _jump(self, desk):
        rows = self._idle(desk)
        self._done.update((row.id, row.waiting) for row in rows)
        self.pass_pre_cross()
        skip(desk, max((row.deal.window.earliest for row in rows if row.waiting), default=0))
