"""Users' text on its way to a PDF, where it is never markup and no letter goes missing."""

import os
import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from crossticket.files.exports.output import printable

_WINDOWS = Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")
SYSTEM_FONTS = (
    Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"),
    Path("/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf"),
    *(_WINDOWS / name for name in ("arial.ttf", "msyh.ttc", "msgothic.ttc", "malgun.ttf")),
)
"""For the letters that a PDF's own fonts lack."""


def as_markup(text: str) -> str:
    """For a `Paragraph`. A letter that cannot be drawn is given by its number, as [U+4E2D]."""
    parts = []
    for font, letters in groupby(unicodedata.normalize("NFC", printable(text)), _font_with):
        run = "".join(letters)
        if font is None:
            parts += [f"[U+{ord(letter):04X}]" for letter in run]
        else:
            parts.append(f'<font name="{font}">{escape(run)}</font>' if font else escape(run))
    return "".join(parts)


def _font_with(letter: str) -> str | None:
    """Empty for the paragraph's own."""
    if letter.encode("cp1252", "ignore"):
        return ""
    if unicodedata.bidirectional(letter) in ("R", "AL") or ord(letter) > 0xFFFF:
        return None  # The first kind would be drawn backwards, and the second is not embedded reliably.
    fonts = filter(None, map(_loaded, SYSTEM_FONTS))
    return next((font.fontName for font in fonts if font.face.charToGlyph.get(ord(letter))), None)


@cache
def _loaded(path: Path) -> TTFont | None:
    if not path.is_file():
        return None
    try:
        font = TTFont(path.stem, str(path))
    except (TTFError, OSError):
        return None
    registerFont(font)
    return font
