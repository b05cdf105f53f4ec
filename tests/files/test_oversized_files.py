"""Small files that would take minutes or gigabytes are refused in a process whose memory is capped."""

import io
import subprocess
import sys
import zipfile

import pytest
from openpyxl import Workbook

from crossticket.files.config.toml import parse_toml

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces RLIMIT_AS")

READER = """
import resource, sys
from pathlib import Path
from crossticket.files.config.tickets import read_ticket
from crossticket.files.imports.accounts import read_accounts
from crossticket.model.problems import Refusal
resource.setrlimit(resource.RLIMIT_AS, (600 * 2**20,) * 2)
for path in map(Path, sys.argv[1:]):
    try:
        (read_ticket if path.suffix == ".toml" else read_accounts)(path)
        print("read")
    except Refusal as refusal:
        print(str(refusal).splitlines()[0])
"""
MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


def workbook(rows="", **parts):
    plain, packed = io.BytesIO(), io.BytesIO()
    book = Workbook()
    book.active.append(["account", "owner"])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target:
        contents = {name: source.read(name).decode() for name in source.namelist()}
        for name, text in (contents | {f"xl/{name}.xml": text for name, text in parts.items()}).items():
            target.writestr(name, text.replace("</sheetData>", f"{rows}</sheetData>"))
        target.writestr("padding", bytes(500_000), zipfile.ZIP_STORED)
    return packed.getvalue()


def test_each_is_refused_by_the_limit_that_it_breaks(tmp_path):
    def strings(inner):
        return workbook(sharedStrings=f"<sst {MAIN}><si>{inner}</si></sst>")

    files = {
        "dots.toml": ("".join(f"k{n}{'.a' * 1990}=1\n" for n in range(58)), "16 levels"),
        "quoted.toml": ("a" + '."#"' * 900 + "=1", "16 levels"),
        "brackets.toml": ("a=" + "[\n" * 100_000, "16 levels"),
        "hex.toml": ("price=0x" + "f" * 3900, "too large"),
        "exponent.toml": ("price=1e999999999", "too large"),
        "numbers.toml": ("".join(f"k{n}=1\n" for n in range(25_000)), "key"),
        "wide.csv": ("account,owner\n" + "ab," * 6_000_000, "3,000,000 cells"),
        "wide.xlsx": (workbook(f"<row>{'<c/>' * 8_000_000}</row>"), "row 2: over the limit of 500 columns"),
        "far.xlsx": (workbook('<row><c r="SF1"><v>1</v></c></row>' * 7000), "3,000,000 cells"),
        "low.xlsx": (workbook('<row r="999999999"><c><v>1</v></c></row>'), "100,000 rows"),
        "long.xlsx": (strings(f"<t>{'a' * 20_000_000}</t>"), "characters in a cell"),
        "runs.xlsx": (strings("<r/>" * 5_000_000), "in one row or text"),
        "styles.xlsx": (workbook(styles=f"<styleSheet>{'<xf/>' * 5_000_000}</styleSheet>"), "200,000 styles"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    command = [sys.executable, "-c", READER, *(str(tmp_path / name) for name in files)]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (_, words) in zip(said, files.values(), strict=True):
        assert words in line


def test_dots_and_brackets_in_text_and_comments_are_not_nesting():
    text = "a.[{" * 20 + ".a" * 20
    source = f'a = "{text}" # {text}\nb = \'\'\'\n{text}\'\'\'\nc = """\n{text}"""'
    assert parse_toml(source, "file") == dict.fromkeys("abc", text)
