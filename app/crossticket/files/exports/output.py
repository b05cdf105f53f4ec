"""What every export shares: where it may go, how a failure is told, and text that cannot run."""

import logging
import os
import re
import time
from functools import lru_cache
from pathlib import Path

from crossticket.files.exports.cells import guarded
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND

_NEVER_REPLACED = re.compile(r".*\.(sqlite(-wal|-shm)?|toml)", re.IGNORECASE)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_HIDDEN_FORMULA = re.compile(r'(;|^(?=\s*"))(?=[\s"]*[=+\-@＝＋－＠])')


def checked_target(out: Path, journal: Path) -> Path:
    """Where an export may go. The journal lies in its profile's folder, beside the other profiles'."""
    target = Path(os.path.realpath(out.expanduser()))
    profiles = journal.parent.parent.resolve()
    own = target.is_relative_to(profiles) or target.is_relative_to(journal.parent.resolve())
    if own or target == journal.resolve() or _NEVER_REPLACED.fullmatch(target.name):
        raise Refusal(f"{out} could replace crossticket's own data. Choose another folder or name.")
    if target.is_dir():
        raise Refusal(f"{out} is a folder. Name a file in it.")
    if out.exists() and not out.is_file():
        raise Refusal(f"{out} is not an ordinary file. Name a file to write.")
    if not target.parent.is_dir():
        raise Refusal(f"There is no folder {target.parent}. Make it, or choose another.")
    return target


def why_failed(error: Exception) -> str:
    """A failure as a sentence, for work that goes on after it. An unforeseen fault is logged too."""
    if isinstance(error, Refusal):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'} could not be used: {error.strerror or error}."
    logging.getLogger(__name__).error("An export failed", exc_info=error)
    return f"crossticket met an unexpected fault ({type(error).__name__}: {error}). Run `crossticket doctor`."


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def csv_text(text: str) -> str:
    """Text for a CSV cell, made so that no part of it runs as a formula.

    In many countries a spreadsheet splits a line at semicolons, so a cell can begin after one. It
    also strips quotes from the start of a cell, which could uncover a formula.
    """
    if text.isalnum():
        return text
    return _HIDDEN_FORMULA.sub(r"\1'", guarded(printable(text)))


def timestamp(nanoseconds: int) -> str:
    """UTC, as `20260310-15:00:00.000000000`."""
    seconds, fraction = divmod(nanoseconds, SECOND)
    return f"{_second(seconds)}.{str(fraction).zfill(9)}"


@lru_cache(maxsize=16)
def _second(seconds: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds))
