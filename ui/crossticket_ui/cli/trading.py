"""`send`, `demo` and `blotter`: the desk without the window."""

import io
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import get_args
from uuid import uuid4

import click

from crossticket.central.sync import sync_once
from crossticket.desk.blocking_desk import WatchedDesk
from crossticket.desk.clock import Clock
from crossticket.desk.market_feed import has_feed
from crossticket.desk.offline import as_left
from crossticket.files.config.tickets import read_ticket
from crossticket.model.gate import TypedPass, Verdict
from crossticket.model.gate.codes import PassableName
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem, Refusal
from crossticket.model.ticket import Ticket
from crossticket.wording.ticket.passed_blocks import misfit, option_for
from crossticket.workspace.backups import back_up_if_due
from crossticket.workspace.workspace import Workspace
from crossticket_resources import resource
from crossticket_ui.cli.interruption import noting_interruptions
from crossticket_ui.cli.listening import require_sensible_wait, wait_for_book
from crossticket_ui.cli.options import (
    Exit,
    json_option,
    named_profile,
    open_workspace,
    print_json,
    profile_option,
)
from crossticket_ui.cli.output.rows import row_json, row_text
from crossticket_ui.cli.record.desk_blotter import print_desk_blotter

BOOK_SECONDS = 5.0
CENTRAL_SECONDS = 2.0
FIRST_COPY_SECONDS = 20.0
_NOT_KNOWN = (
    "The outcome is not known, and it may have traded. "
    "Run `crossticket blotter --sync` on this profile, or ask the exchange, before you enter it again."
)
_BACKUP_SECONDS = 2.0
_NO_LOGON = "The gateway did not finish the logon. Check the profile's address and transport with the venue."


@click.command()
@click.argument("ticket_file", metavar="TICKET.toml", type=click.Path(path_type=Path))
@click.option(
    "--wait", type=float, default=60, metavar="SECONDS", help="How long to wait for the outcome (60)."
)
@click.option("--again", is_flag=True, help="Send even though an identical cross has no known outcome.")
@click.option(
    "--pass",
    "passes",
    multiple=True,
    metavar="CODE=TEXT",
    help="Pass a block for this deal, on the record, with what its message asks for.",
)
@json_option
@profile_option
def send(ticket_file: Path, wait: float, again: bool, passes: tuple[str, ...], as_json: bool) -> None:
    """Send one ticket, and print its outcome. Refuses a production profile."""
    require_sensible_wait(wait)
    workspace = open_workspace()
    workspace.profile.require_trading()
    if workspace.profile.environment == "production":
        raise Refusal(
            "`send` refuses a production profile: live orders must be entered by hand, in the window. "
            "Run `crossticket` and enter it there."
        )
    _trade(workspace, read_ticket(ticket_file), wait, again, as_json, list(map(_read_pass, passes)))


@click.command()
@json_option
@profile_option
def demo(as_json: bool) -> None:
    """Send one cross to the built-in simulator, and print its outcome."""
    workspace = open_workspace(named_profile)
    if workspace.profile.environment != "simulator":
        raise Refusal("`demo` runs only on a simulator profile. Leave out --profile, or use `send`.")
    ticket = read_ticket(resource("demo-ticket.toml"))
    if workspace.lacks_desk_copy():
        sync_once(workspace, FIRST_COPY_SECONDS)
    if workspace.profile.embedded and not _may_go(workspace.check(ticket, alone=True)):
        click.echo(
            "This profile's own data does not allow the demo's cross, so it uses built-in data.", err=True
        )
        pristine = workspace.profile.model_copy(update={"name": "demo-built-in", "rules_file": ""})
        workspace = click.get_current_context().with_resource(Workspace.open(pristine))
    _trade(workspace, ticket, 60, True, as_json)


@click.command()
@click.option("--sync", is_flag=True, help="First connect, and recover what was missed.")
@click.option("--central", is_flag=True, help="Every workstation's deals, from the central database.")
@click.option("--date", "day", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="A trade date.")
@json_option
@profile_option
def blotter(sync: bool, central: bool, day: datetime | None, as_json: bool) -> None:
    """List the current trade date's deals, and every open one."""
    workspace = open_workspace()
    if central or not (workspace.profile.trades or sync):
        if sync:
            raise Refusal("--sync recovers this workstation's own deals. Run it without --central.")
        print_desk_blotter(workspace, day.date() if day else None, as_json)
        return
    synced, shown = _sync(workspace) if sync else (True, {})
    if alarm := workspace.journal_guard.alarm:
        click.echo(alarm, err=True)
    now = Clock().now()
    if day:
        rows = workspace.journal.rows(day.date())
    else:
        # If the date turned meanwhile, what was recovered before that is still listed.
        listed = shown | {
            row.id: row for row in workspace.journal.rows_in_view(workspace.calendar.trade_date(now.utc))
        }
        rows = [listed[row_id] for row_id in sorted(listed)]
    rows = as_left(rows, workspace, now)
    if as_json:
        print_json([row_json(row) for row in rows])
    else:
        click.echo("\n".join(map(row_text, rows)) or "No deals on this trade date.")
    if not synced:
        sys.exit(Exit.NOT_KNOWN)


def exit_code(row: Row) -> Exit:
    orders = row.orders.values()
    if row.unanswered:
        return Exit.NOT_KNOWN
    if any(order.state == "rejected" or order.not_applied for order in orders):
        return Exit.REFUSED_THERE
    held_back = [order.state in ("not-sent", "waiting") for order in orders]
    if all(held_back):
        return Exit.REFUSED_HERE
    # Half a G-Cross is at the venue. Any code that says "refused" would invite entering it again.
    return Exit.NOT_KNOWN if any(held_back) else Exit.DONE


def _sync(workspace: Workspace) -> tuple[bool, dict[str, Row]]:
    """Whether it connected, and the rows that the desk showed."""
    with _telling_desk(workspace) as desk:
        connected = _connect(desk)
        # The venue says that it never applied a message only after the logon, so that is given a moment.
        desk.wait_until(lambda: not (connected and any(row.unknown for row in desk.rows())), 2)
        desk.told.add(workspace.journal_guard.reason)  # It is said last, with what to do.
    return connected, desk.shown


def _read_pass(text: str) -> TypedPass:
    code, _, typed = text.partition("=")
    if code not in (codes := get_args(PassableName)) or not typed.strip():
        raise Refusal(f"Write CODE=TEXT, where CODE is one of {', '.join(codes)}.", "--pass")
    return TypedPass(code, typed)


def _may_go(verdict: Verdict) -> bool:
    """Before the feed has started, which may yet lift these blocks even where no pass can."""
    return all(one.passable or one.code in ("market-unchecked", "instruments-old") for one in verdict.blocks)


def _submit(desk: WatchedDesk, ticket: Ticket, again: bool, passes: Sequence[TypedPass]) -> str:
    try:
        return desk.submit(ticket, uuid4().hex, insist=again, passes=passes).result()
    except Refusal as refusal:
        tried = {one.code for one in passes}
        ways = [
            (misfit if one.code in tried else option_for)(one) for one in refusal.problems if one.passable
        ]
        raise Refusal([*refusal.problems, *(Problem(field="", message=way) for way in ways)]) from None


def _trade(
    workspace: Workspace,
    ticket: Ticket,
    wait: float,
    again: bool,
    as_json: bool,
    passes: Sequence[TypedPass] = (),
) -> None:
    if not workspace.profile.embedded:
        workspace.secret()  # A missing secret is a mistake here, not a failure to connect.
    interrupted = click.get_current_context().with_resource(noting_interruptions())
    with _telling_desk(workspace) as desk:
        # A ticket that is wrong in itself is submitted unconnected: the desk then records its refusal.
        verdict = workspace.check(ticket, alone=True)
        ready = not _may_go(verdict) or _connect(desk, interrupted)
        if ready and _may_go(verdict):
            _listen(desk, verdict, interrupted)
        if interrupted():
            raise Refusal("Stopped before anything was sent.")
        if not ready:
            sys.exit(Exit.NOT_KNOWN)
        row_id = _submit(desk, ticket, again, passes)
        row_ids = _rows_of_ticket(desk, row_id)
        # From here on the exit code must tell the truth, even if nothing can be printed.
        with suppress(OSError):
            _follow(desk, row_ids, wait, interrupted)
    rows = [_row(desk, row_id) for row_id in row_ids]
    try:
        if any(row.unanswered for row in rows):
            click.echo(_NOT_KNOWN, err=True)
        if not as_json:
            click.echo("\n".join(map(row_text, rows)))
        elif len(rows) > 1:
            print_json({"parent_id": rows[0].parent_id, "crosses": [row_json(row) for row in rows]})
        else:
            print_json(row_json(rows[0]))
    except OSError:
        sys.stdout = io.StringIO()  # Or Python's own last flush would fail too, and change the code.
    sys.exit(max(map(exit_code, rows)))  # The codes rise in their order of precedence.


def _listen(desk: WatchedDesk, verdict: Verdict, interrupted: Callable[[], bool]) -> None:
    """So that the firm's market blocks apply. The built-in simulator's feed is started only for those."""
    profile, instrument = desk.workspace.profile, verdict.instrument
    if (
        instrument
        and instrument.security_id
        and has_feed(profile)
        and (profile.market_data or verdict.blocks)
    ):
        desk.start_market()
        book = wait_for_book(desk.workspace, instrument, BOOK_SECONDS, interrupted)
        if book.state != "live" and not interrupted():
            click.echo("The ticket is not checked against the market.", err=True)


def _row(desk: WatchedDesk, row_id: str) -> Row:
    row = desk.row(row_id)
    assert row
    return row


def _rows_of_ticket(desk: WatchedDesk, first: str) -> list[str]:
    """The rows that this ticket made, without the earlier rows of the order whose balance it works."""
    row_ids = [row.id for row in desk.parent(_row(desk, first)).rows]
    return row_ids[row_ids.index(first) :]


def _connect(desk: WatchedDesk, interrupted: Callable[[], bool] = lambda: False) -> bool:
    if desk.wait_until_connected(stopped=interrupted):
        return True
    if desk.status.stopped:
        raise Refusal(desk.status.stopped)
    if not interrupted():
        why = desk.status.text or _NO_LOGON
        desk.told.update(link.text for link in desk.status.links if link.text in why)
        click.echo(f"Could not connect. {why}", err=True)
    return False


def _follow(desk: WatchedDesk, row_ids: list[str], wait: float, interrupted: Callable[[], bool]) -> None:
    def rows() -> list[Row]:
        return [_row(desk, row_id) for row_id in row_ids]

    def over() -> bool:
        ended = all(row.held or not row.is_open for row in rows())
        return ended or desk.status.state == "failed" or interrupted()

    for warning in dict.fromkeys(str(warning) for row in rows() for warning in row.deal.warnings):
        click.echo(f"Warning: {warning}", err=True)
    desk.wait_until(over, wait)
    waiting = [row for row in rows() if row.waiting]
    for row in reversed(waiting):  # The last first, so that none gets its turn meanwhile.
        with suppress(Refusal):  # It left in the meantime.
            desk.abort(row.id).result()
    if why := next((row.held for row in waiting if row.held and row.announced_at is None), ""):
        click.echo(f"{why} The crosses after it were not sent.", err=True)
    if any(row.announced_at and row.sent_at is None and row.is_open and not row.waiting for row in rows()):
        click.echo("The first order is still in the market. Cancel it in the window.", err=True)


@contextmanager
def _telling_desk(workspace: Workspace) -> Iterator[WatchedDesk]:
    """However the command ends, it prints the news. That waits for the logout, whose answer may hold some."""
    desk = WatchedDesk(workspace)
    workspace.colleagues.load()  # Outside the time that the server is given.
    # So that the checks count colleagues' latest deals. With no copy of the rules, there is no going on.
    central = sync_once(workspace, FIRST_COPY_SECONDS if workspace.lacks_desk_copy() else CENTRAL_SECONDS)
    started = False
    try:
        with desk:
            started = True
            if central.state != "unreachable":
                desk.start_central()  # A waiting cross must show to colleagues before it ends.
            if workspace.profile.drop_copy:
                desk.start_drop_copy()
            yield desk
            with suppress(Refusal, OSError):  # The exit code is the deal's. `reconcile` says what it lacks.
                desk.keep_built_in_copies()
    finally:
        told = central if central.state == "restored" else workspace.central_status
        if told.state in ("connecting", "current", "behind"):
            told = sync_once(workspace, CENTRAL_SECONDS)
        trouble = started and back_up_if_due(
            workspace.profile, workspace.journal_path, desk.status.trade_date, _BACKUP_SECONDS
        )
        if trouble and (loss := workspace.journal_guard.reason) and loss in desk.told:
            trouble = trouble.replace(f"{loss} ", "")
        with suppress(OSError):
            for text in (*desk.news(), *filter(None, [told.reason, trouble])):
                click.echo(text, err=True)
