"""Definition lines and files for tests."""

from crossticket.files.imports.secdef import import_secdef

LINE = {
    35: "d", 5799: "00000000", 980: "A", 779: "20260308160519000025", 1300: 60, 462: 2, 207: "XCBT",
    1151: "OC", 6937: "OZC", 55: "", 48: 0, 22: 8, 167: "OOF", 200: "202712", 969: "0.125", 9787: 1,
}  # fmt: skip


def line(security_id, symbol, changes=None, legs=()):
    """A corn option, but for `changes` by tag, where None removes one. A leg is its id and its side."""
    tags = LINE | {48: security_id, 55: symbol} | (changes or {})
    text = "".join(f"{tag}={value}\x01" for tag, value in tags.items() if value is not None)
    if legs:
        text += f"555={len(legs)}\x01" + "".join(f"602={i}\x01624={side}\x01623=1\x01" for i, side in legs)
    return text + "\n"


def load(store, content, **options):
    path = store.folder / "secdef.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return import_secdef(path, store, **options)
