"""Takes a safeguard out of the desk, to show that the kill campaign notices."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from crossticket.desk.engine.sessions import Sessions
from crossticket.desk.journal_guard import JournalGuard

_send = Sessions.send


def _send_before_committing(sessions, connection, step, *arguments):
    sessions._wire.write(connection.name, b"".join(message.raw for message in step.messages))
    with patch.object(sessions, "_act"):
        return _send(sessions, connection, step, *arguments)


SAFEGUARDS = {
    "journal-first": lambda: [patch.object(Sessions, "send", _send_before_committing)],
    "news-first": lambda: [],
    "any-date": lambda: [],
    "journal-guard": lambda: [patch.object(JournalGuard, "problems", lambda _: ())],
}


@contextmanager
def without(names):
    with ExitStack() as patched:
        for name in names:
            for one in SAFEGUARDS[name]():
                patched.enter_context(one)
        yield
