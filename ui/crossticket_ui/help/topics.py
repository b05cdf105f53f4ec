"""Help's own pages, in Markdown. The keys come from the menus, and a test reads every example."""

import re
from collections.abc import Iterable, Mapping
from itertools import groupby

from crossticket_ui.help.menu_items import MenuItem

PROTOCOLS = """\
# The three protocols

When two customers have agreed a trade beforehand, CME's Rule 539 says how it must reach Globex, so that the
market has a chance to take part. The product decides which protocols you may use. The ticket picks the usual
one, and says why any other is barred.

## C-Cross: both sides at once

One message carries both customers. Globex tells the market that a cross is coming, without its price or size,
and matches it about five seconds later. If your price was better than the market and is still the best
then, a share that depends on the product crosses between your customers first. The rest trades with any
orders at your price or better, and what is then left on both sides crosses.

## R-Cross: a request for quote, a wait, then the cross

The program sends a request for quote, waits, and sends the cross by itself: for most products 15 to 30
seconds later. Orders in the book at your price or better trade first. You can abort it during the wait.

## G-Cross: two orders, one after the other

For futures only. The order of the customer who began the talks goes first, and rests in the open market. The
other customer's order follows at least five seconds later. Anyone may trade with the first order meanwhile.
You must choose a G-Cross yourself, and say who goes first.

## With any of them

Other people's orders can take part of either side, so your two customers may get different fills. The
ticket's estimate shows what the market would take now. **A cross that has been sent cannot be taken back.**
"""

BOARD = """\
# Before the deal

The board has a row for each structure that you watch, and each pending deal. Looking something up never
costs the deal on the ticket.

| Key | Does, for what you are looking at |
|---|---|
| **Ctrl+Shift+W** | Adds it to the board. Shift+F6 goes there |
| **Ctrl+U**, Enter | Asks Globex for a market |
| **Ctrl+Shift+J** | Opens its chain, where B and S choose legs |
| **Ctrl+Shift+I** | Starts or opens an inquiry |

## An inquiry

1. Type what the customer wants, such as `ALPHA01 buys 1k SFRZ7 96.50/96.75 cs`, and press Ctrl+Shift+I.
2. Gathering quotes is a pre-execution talk, so record the customer's consent with Alt+C.
3. Type each quote, such as `sigma 10/11 500 up`, and press Enter. Alt+C records a new dealer's consent.
4. Ctrl+Shift+X copies the best market for the customer, and names nobody.
5. Down goes to the quotes, Space ticks one, and Enter fills the ticket. Attest and send as usual.

The manual has [the rest](board.md).
"""

EXAMPLES = {
    "An outright": "ALPHA01 buys 500 corn Dec27 450 calls at 12 1/4 from BETA02",
    "By symbol, buyer first": "OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02",
    "The seller first, by name": "Beta sells 500 corn Dec27 450/500 call spreads at 6 3/4 to Omega",
    "A butterfly": "OMEGA07 buys 2k SFRZ7 96.25/96.50/96.75 call fly at 4.5 from SIGMA09",
    "With a futures hedge": "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02",
    "Leg by leg": "+1 Dec27 corn 450 call / -2 500 call 100 lots at 1 1/4 ALPHA01/BETA02",
    "Several sellers": "OMEGA07 buys 1k SFRZ7 96.50 calls at 22 from BETA02 600, SIGMA09 400",
    "Naming the protocol": "OZCZ7 C0500 200 @ 5'4 SIGMA09/KAPPA05 r-cross",
}

_LINE = """\
# Typing a deal

Type or paste the deal as you would say it: **who buys, how many, of what, at what price, from whom.** Enter
puts it on the ticket, and never sends it. If a word could mean two things, you are asked which. The same
box takes an instrument alone, or a change such as `make it 300`.

| Kind | Example, with the demo's accounts |
|---|---|
{examples}

| Part | You can write |
|---|---|
| Product and month | A Globex symbol, a ticker such as `SFRZ7`, or a name such as `corn Dec27` |
| Strategy | `cs`, `ps`, `fly`, `condor`, `straddle`, `strangle`, `rr`, `1x2`, `calendar` and more |
| Hedge | `vs`, the future's price, then the delta: `vs 96.50 14d` |
| Size | `500`, `2k` or `500 lots` |
| Price | After `at` or `@`: basis points for SOFR, 64ths for Treasuries, cents for grains |
| Customers | An account or a name. In `ALPHA01/BETA02` the buyer is first |

The manual has [every form](lines.md).
"""


def line_page() -> str:
    return _LINE.format(examples="\n".join(f"| {kind} | `{line}` |" for kind, line in EXAMPLES.items()))


def keys_page(items: Iterable[MenuItem], confirmation: Mapping[str, str]) -> str:
    """`confirmation` says what each key of that dialog does."""
    with_keys = (item for item in items if item.keys)
    menus = {menu: _rows(group) for menu, group in groupby(with_keys, lambda item: item.menu)}
    first = {"Ticket": menus.pop("Ticket"), "Confirmation": list(confirmation.items())}
    page = "# Keys\n"
    for title, rows in (first | menus).items():
        page += f"\n| Key | {title} |\n|---|---|\n"
        page += "".join(f"| **{_escaped(keys)}** | {_escaped(name)} |\n" for keys, name in rows)
    return page


def _rows(items: Iterable[MenuItem]) -> list[tuple[str, str]]:
    """Items that differ only in a closing number share a row."""
    rows = []
    for name, group in groupby(items, lambda item: re.sub(r": \w+ \d$", "", item.name)):
        keys = [" or ".join(item.keys) for item in group]
        rows.append((f"{keys[0]} to {keys[-1]}" if keys[1:] else keys[0], name.rstrip("…")))
    return rows


def _escaped(text: str) -> str:
    return re.sub(r"([^\w\s])", lambda mark: f"\\{mark[1]}" if mark[1].isascii() else mark[1], text)
