"""The actions that the central database records itself, for the report of who did what."""

from collections.abc import Iterator
from datetime import datetime

from crossticket.central.link import central_of
from crossticket.central.server import accounts_and_rules, journals_out, sign_offs
from crossticket.central.server.connection import Connection
from crossticket.files.exports.activity import Deed, desk_account_change
from crossticket.journal.extracts import Period
from crossticket.model.times import to_nanoseconds
from crossticket.wording.activity import NOT_RECORDED, Action, on_no_deal, rules_published
from crossticket.workspace.workspace import Workspace


def server_deeds(workspace: Workspace, period: Period) -> list[Deed]:
    """The period's sign-offs, and every change to the accounts and rules, the oldest first.

    The changes are of any date, since a workstation may journal its copy of one much later.
    """
    calendar = workspace.calendar
    with central_of(workspace.profile) as connection, journals_out.one_instant(connection):
        found = [
            Deed(to_nanoseconds(at), calendar.trade_date(at), action, NOT_RECORDED, login)
            for at, login, action in _changes(connection)
        ]
        for each in sign_offs.signed_between(connection, period.first, period.last):
            [action] = on_no_deal(each.event, None)
            found.append(Deed(each.at, each.signed_on, action, each.system_login, each.database_login))
    return sorted(found, key=lambda each: each.at)


def _changes(connection: Connection) -> Iterator[tuple[datetime, str, Action]]:
    for one in accounts_and_rules.account_history(connection):
        yield (
            one.at,
            one.login,
            desk_account_change(one.edit, one.number, one.login, one.operator, one.source),
        )
    for number, at, login, *published in accounts_and_rules.rules_history(connection):
        yield at, login, rules_published(number, login, *published)
