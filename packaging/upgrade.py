"""Checks an upgrade from an earlier release, on data that the earlier release wrote."""

import argparse
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import payload
from smoke import expect, trade_date_of

ACCOUNTS = "account,name,owner,cti,origin\n00417,Upgrade Farms,UPGRADE,4,customer\n"


def earlier_installer(description: str | None) -> Path | None:
    """What the command line gives with `--from`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--from", dest="old", type=Path, metavar="OLD_INSTALLER", help="check an upgrade from it instead"
    )
    old: Path | None = parser.parse_args().old
    if old and not old.is_file():
        parser.error(f"{old} is not a file. Name an earlier release's installer.")
    return old and old.resolve()


def check_upgrade(
    old: Path,
    new: Path,
    *,
    install: Callable[[Path], None],
    remove: Callable[[], None],
    crossticket: Callable[..., str],
    check_features: Callable[[], None],
    check_window: Callable[[], None],
    folders: list[Path],
) -> None:
    """`folders` are those that the installer fills."""

    def printed(*arguments: str) -> Any:
        return json.loads(crossticket(*arguments, "--json") or "null")

    def files() -> set[Path]:
        return {path for folder in folders for path in folder.rglob("*")}

    install(old)
    was = crossticket("--version").strip()
    expect(bool(was) and payload.version() not in was, f"an earlier release is installed: {was}")
    row = printed("demo")
    with tempfile.TemporaryDirectory() as name:
        Path(name, "accounts.csv").write_text(ACCOUNTS, "ascii")
        crossticket("accounts", "import", f"{name}/accounts.csv")
    check_window()
    accounts, chain = printed("accounts", "list"), printed("audit", "verify")
    expect(row["buy"]["state"] == "filled" and "00417" in str(accounts), "it trades, and keeps an account")

    install(new)
    upgraded = files()
    expect(payload.version() in crossticket("--version"), "the upgrade replaces it")
    rows = printed("blotter", "--date", trade_date_of(row["cross_id"], knows_holidays=False))
    expect(_holds(rows, [row]), "the blotter shows the earlier release's cross")
    book = {each["account"]: each for each in printed("accounts", "list")}
    expect(all(_holds(book.get(each["account"]), each) for each in accounts), "every account is as it was")
    check_window()
    expect(printed("demo")["buy"]["state"] == "filled", "it trades on")
    expect(printed("audit", "verify", "--head", chain["head"])["ok"], "the journal's chain goes on unbroken")
    check_features()

    remove()
    install(new)
    differ = sorted(map(str, upgraded ^ files()))
    expect(not differ, " ".join(["the upgrade left the same files as a new install", *differ[:10]]))
    remove()


def _holds(now: Any, then: Any) -> bool:
    """A later release may add keys."""
    if isinstance(now, dict) and isinstance(then, dict):
        return all(key in now and _holds(now[key], value) for key, value in then.items())
    if isinstance(now, list) and isinstance(then, list):
        return len(now) == len(then) and all(map(_holds, now, then))
    return bool(now == then)
