"""Text on its way to a PDF, in any script: wrapped, put in reading order, and drawn in a font that has it.

A PDF's own fonts have only Western letters, so the others come from the fonts on this machine, and HarfBuzz
joins and stacks them. reportlab's paragraphs cannot mix fonts and directions, so lines are set here.
"""

import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import uharfbuzz
from reportlab.lib.colors import Color, black
from reportlab.pdfbase import ttfonts
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfgen.textobject import PDFTextObject

from crossticket.files.exports.output import printable

FONT_FOLDERS = (
    Path("/usr/share/fonts"),
    Path("/usr/local/share/fonts"),
    Path(os.path.expanduser("~/.local/share/fonts")),  # noqa: PTH111 (Path's raises if there is no home)
    Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
    Path(os.environ.get("LOCALAPPDATA", "C:/"), "Microsoft/Windows/Fonts"),
)
_PLAINEST = re.compile(
    r"(dejavusans|arial|droidsansfallbackfull|msyh|malgun|leelawui|nirmala)$|notosans\w*-regular", re.I
)
_DEJAVU, _NOTO = ("DejaVu Sans", "fonts-dejavu-core", "Arial"), ("Noto Sans", "fonts-noto-core", "Nirmala UI")
_FONT_TO_INSTALL = {
    **dict.fromkeys(("Latin", "Greek", "Cyrillic", "Arabic", "Hebrew"), _DEJAVU),
    **dict.fromkeys(
        ("Chinese", "Japanese"), ("Droid Sans Fallback", "fonts-droid-fallback", "Microsoft YaHei")
    ),
    "Korean": ("WenQuanYi Micro Hei", "fonts-wqy-microhei", "Malgun Gothic"),
    "Thai": ("Noto Sans Thai", "fonts-noto-core", "Leelawadee UI"),
    **dict.fromkeys(("Devanagari", "Bengali", "Gujarati", "Gurmukhi", "Kannada", "Tamil", "Telugu"), _NOTO),
}
"""By script: a font, its Debian package, and the font that Windows offers."""
_SCRIPTS = {"Cjk": "Chinese", "Hiragana": "Japanese", "Katakana": "Japanese", "Hangul": "Korean"}
_DIRECTIONS = {"L": "L", "R": "R", "AL": "R", "EN": "9", "AN": "9", "CS": ",", "ES": ",", "NSM": "~"}
_width = lru_cache(maxsize=4096)(stringWidth)


class Style(NamedTuple):
    size: float = 8.5
    colour: Color = black
    bold: bool = False
    right: bool = False


class Line(NamedTuple):
    """One line of text. A page can break between any two."""

    style: Style
    runs: tuple[tuple[str, str, float], ...]

    @property
    def height(self) -> float:
        return self.style.size * 1.3

    @property
    def width(self) -> float:
        return sum(width for _, _, width in self.runs)


class Pen:
    """Writes one page's lines, and names a font or a colour only when it changes."""

    def __init__(self, text: PDFTextObject) -> None:
        self.text = text
        self._font: tuple[str, float] | None = None
        self._colour: Color | None = None

    def write(self, line: Line, left: float, top: float, width: float) -> None:
        style, text = line.style, self.text
        x = left + width - line.width if style.right else left
        if style.colour is not self._colour:
            self._colour = style.colour
            text.setFillColor(style.colour)
        for font, letters, advance in line.runs:
            if (font, style.size) != self._font:
                self._font = font, style.size
                text.setFont(font, style.size)
            text.setTextOrigin(x, top - style.size)
            text.textLine(letters)
            x += advance


class Typesetter:
    """Sets one document's text, and keeps the letters for which this machine has no font."""

    def __init__(self) -> None:
        self._missing: set[str] = set()

    def lines(self, text: str, style: Style, width: float) -> list[Line]:
        """Sets text in lines of that width. A letter that cannot be drawn shows as [U+4E2D]."""
        text = printable(text)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text)
            lacking = {letter for letter in text if not _is_format(letter) and _font_with(letter) is None}
            self._missing |= lacking
            text = "".join(f"[U+{ord(letter):04X}]" if letter in lacking else letter for letter in text)
        if (whole := _line(text, style)).width <= width:
            return [whole]
        return [_line(line, style) for line in _wrapped(text, style, width)]

    def missing_fonts(self) -> list[str]:
        """What to install, in a sentence for each script."""
        letters = sorted(self._missing)
        names = {unicodedata.name(letter, "unnamed").split()[0].title(): letter for letter in letters}
        return sorted({_advice(_SCRIPTS.get(name, name), letter) for name, letter in names.items()})


def _advice(script: str, letter: str) -> str:
    if script not in _FONT_TO_INSTALL or ord(letter) > 0xFFFF:  # The usual fonts lack those rare ones.
        name = f"U+{ord(letter):04X} {unicodedata.name(letter, '')}".strip()
        return f"No font on this machine has {name}. Install a TrueType font that has it."
    font, package, on_windows = _FONT_TO_INSTALL[script]
    wanted = (
        f"{on_windows} (Settings, Optional features)" if sys.platform == "win32" else f"{font} ({package})"
    )
    return f"No font on this machine has its {script} letters. Install {wanted}."


def _line(text: str, style: Style) -> Line:
    return Line(style, tuple(_runs(text, style)))


def _wrapped(text: str, style: Style, width: float) -> Iterator[str]:
    """Breaks text into lines: between words, and inside one only if it is wider than the line."""

    def fits(line: str) -> bool:
        return _line(line, style).width <= width

    line = ""
    for word in text.split(" "):
        if fits(longer := f"{line} {word}" if line else word):
            line = longer
            continue
        if line:
            yield line
        line = ""
        for letter in word:
            if line and not _is_mark(letter) and not fits(line + letter):
                yield line
                line = ""
            line += letter
    yield line


def _runs(text: str, style: Style) -> Iterator[tuple[str, str, float]]:
    """From left to right, the stretches that have one font and one direction: font, text and width."""
    own = "Helvetica"
    if text.isascii() or all(map(_is_western, text)):
        own += "-Bold" * style.bold  # The other fonts are plain, and half a name in bold looks like a fault.
        yield own, text, _width(text, own, style.size)
        return
    runs: list[tuple[int, str, str]] = []
    for letter, level in zip(text, _levels(text), strict=True):
        font = runs[-1][1] if runs and _stays_in(runs[-1][1], letter) else _font_with(letter) or ""
        if _is_format(letter) and not font:
            continue
        if level % 2 and not font and (mirrored := "()[]{}<>«»".find(letter)) >= 0:
            letter = ")(][}{><»«"[mirrored]
        # Only HarfBuzz turns a run round, so what it does not set goes from right to left letter by letter.
        if runs and runs[-1][:2] == (level, font) and (font or not level % 2):
            runs[-1] = (level, font, runs[-1][2] + letter)
        else:
            runs.append((level, font, letter))
    for depth in (2, 1):
        runs = _turned_round(runs, depth)
    for _, font, letters in runs:
        if font:
            shaped = ttfonts.shapeStr(letters, font, style.size, force=True)
            advance = sum(glyph.x_advance for glyph in shaped.__shapeData__)
            yield font, shaped, advance * style.size / 1000
        else:
            yield own, letters, _width(letters, own, style.size)


def _turned_round(runs: list[tuple[int, str, str]], depth: int) -> list[tuple[int, str, str]]:
    """With each stretch of runs at that level or deeper in the opposite order."""
    groups = [(deep, list(group)) for deep, group in groupby(runs, lambda run: run[0] >= depth)]
    return [run for deep, group in groups for run in (reversed(group) if deep else group)]


def _levels(text: str) -> list[int]:
    """Unicode's bidirectional levels, without explicit embeddings: odd ones run from right to left."""
    kinds = "".join(_DIRECTIONS.get(unicodedata.bidirectional(letter), " ") for letter in text)
    base = next((kind for kind in kinds if kind in "LR"), "L")
    kinds = base + kinds
    for pair in re.finditer(r"\([^()]*\)", text):  # Both brackets go one way, or the pair would be split.
        first, last = pair.start() + 1, pair.end()
        inside, before = set(kinds[first:last]) & {"L", "R"}, re.sub("[^LR]", "", kinds[:first])[-1]
        kind = before if inside <= {before} else base
        kinds = kinds[:first] + kind + kinds[first + 1 : last] + kind + kinds[last + 1 :]
    for pattern, kind in (
        (r"(?<=L)~+", "L"),  # A mark goes with its letter,
        (r"(?<=R)~+", "R"),
        (r"(?<=9),(?=9)", "9"),  # a separator with its number,
        (r"L[^R]*[L9]", "L"),  # and whatever is between two letters of one direction goes with them.
        (r"(?<=[R9])[ ,~]+(?=[R9])", "R"),
        (r"[ ,~]+", base),
    ):
        kinds = re.sub(pattern, lambda found, kind=kind: kind * len(found[0]), kinds)  # type: ignore[misc]
    return [{"L": 0 if base == "L" else 2, "R": 1, "9": 2}[kind] for kind in kinds[1:]]


def _is_mark(letter: str) -> bool:
    return unicodedata.category(letter).startswith("M")


def _is_format(letter: str) -> bool:
    """Whether a letter is one that is not drawn, but may part or join its neighbours."""
    return unicodedata.category(letter) == "Cf" or "\ufe00" <= letter <= "\ufe0f"


def _stays_in(font: str, letter: str) -> bool:
    """Whether a letter keeps its word's font. A word is shaped whole, so it changes only if it must."""
    return bool(font) and not _is_western(letter) and ord(letter) in _letters_of(Path(font))


def _is_western(letter: str) -> bool:
    return bool(letter.encode("cp1252", "ignore"))


def _font_with(letter: str) -> str | None:
    """The name of a font that has the letter. Empty for the PDF's own."""
    if _is_western(letter):
        return ""
    if _is_format(letter):
        return None
    having = (path for path in _installed(FONT_FOLDERS) if ord(letter) in _letters_of(path))
    return next((str(path) for path in having if _registered(path)), None)


@cache
def _installed(folders: tuple[Path, ...]) -> list[Path]:
    """The font files in the folders. Plain faces come before bold and fancy ones."""
    found = [path for folder in folders for path in folder.rglob("*.[tT][tT][fFcC]")]
    return sorted(found, key=lambda path: (not _PLAINEST.match(path.stem), len(path.stem), path))


@cache
def _letters_of(path: Path) -> frozenset[int]:
    try:
        return frozenset(uharfbuzz.Face(uharfbuzz.Blob(path.read_bytes())).unicodes)
    except OSError:
        return frozenset()


@cache
def _registered(path: Path) -> bool:
    """Makes a font file ready for the PDF, if it can be embedded.

    Those with PostScript outlines or pictures cannot, nor those that forbid it.
    """
    try:
        registerFont(ttfonts.TTFont(str(path), str(path)))
    except (ttfonts.TTFError, KeyError):
        return False
    return True
