"""The README and the pages under docs/, taken apart into their code and their links."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))


class Code(NamedTuple):
    page: str
    text: str
    kind: str
    """`inline`, `cell` for inline code in a table, or a block's language, which may be empty."""
    around: str = ""
    """The source lines of inline code."""

    @property
    def is_inline(self):
        return self.kind in ("inline", "cell")


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def section(page, heading):
    """The text under a second-level heading of a page in docs/."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return text.split(f"\n## {heading}\n")[1].partition("\n## ")[0]


@cache
def all_code():
    found = []
    for page in PAGES:
        lines, in_table = page.read_text(encoding="utf-8").splitlines(), False
        for token in tokens(page):
            in_table = {"table_open": True, "table_close": False}.get(token.type, in_table)
            if token.map:
                around = " ".join(lines[slice(*token.map)])
            if token.type in ("fence", "code_block"):
                found.append(Code(name_of(page), token.content, token.info.strip()))
            for child in token.children or ():
                if child.type == "code_inline":
                    found.append(Code(name_of(page), child.content, "cell" if in_table else "inline", around))
    return found


def code_lines():
    """Inline code, and each line of the blocks that are not a file's contents."""
    for code in all_code():
        if code.is_inline:
            yield code
        elif code.kind in ("", "text", "sh", "bash", "console"):
            lines = code.text.replace("\\\n", " ").splitlines()
            yield from (code._replace(text=line.strip()) for line in lines if line.strip())


def links(page):
    for token in tokens(page):
        for child in token.children or ():
            if child.type in ("link_open", "image"):
                yield child.attrs.get("href") or child.attrs["src"]


def anchors(page):
    """As GitHub makes them from the headings."""
    found = tokens(page)
    headings = (found[at + 1].content for at, token in enumerate(found) if token.type == "heading_open")
    return {
        "".join(each for each in heading.lower() if each.isalnum() or each in " -_").replace(" ", "-")
        for heading in headings
    }
