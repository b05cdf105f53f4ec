"""Writes a made-up definition file of any size, shaped like CME's.

Its lines are as long as real ones, its ids are scattered, and about one line in eight is a spread. Small and
large files hold the same products; a large one has more months, more strikes and more minor products. Every
file of 7,000 or more has `OZCZ7 C0450`, and nothing in it expires before 2100.
"""

import gzip
import random
from itertools import count as counting
from itertools import islice

from crossticket.model.instruments.products import shipped
from crossticket.simulator.values import black_call

MONTH_CODES = "FGHJKMNQUVXZ"
ID_RANGE = 42_000_001
ID_STRIDE = 25_957_441  # Shares no factor with the range, so no id comes twice.

START = (
    "35=d|5799=00000000|980=A|779=2026030816040{stamp:07}|1180=340|1300=60|462=2|207=XCBT|1151={group}|"
    "6937={product}|55={symbol}|48={id}|22=8|"
)
PRICES = "1142=F|562=1|1140=3000|969=0.1250000|1146=6.2500000|9787=1.0000000|37702=8|9800=1|996=BU|"
END = (
    "1150={settlement:.7f}|731=00000011|5796=20260306|9779={user_defined}|864=2|865=5|"
    "1145=20241031213000000000|865=7|1145=21001226193000000000|1141=1|1022=GBX|264=3|870=1|871=24|"
    "872=00000000000001000010100100000101|"
)
_FUTURE_AT, _DEVIATION, _TICK = 450, 0.068, 0.125
"""Every series settles so, with its wings at one tick. The 450 call is worth 12, at which it is traded."""
FUTURE = (
    START + "167=FUT|461=FCAPSX|200={maturity}|15=USD|" + PRICES
    + "1147=5000.0000000|1149=2000.0000000|1148=1.0000000|1143=6.0000000|" + END + "1234=0|\n"
)  # fmt: skip
OPTION = (
    START + "167=OOF|461=O{right}AFPS|201={call}|200={maturity}|15=USD|202={strike}.0000000|947=USD|"
    "9850=0.0200000|" + PRICES + "1147=5000.0000000|1148=0.0200000|" + END
    + "1234=1|1093=4|1231=1.0000|711=1|309={future_id}|305=8|311={future}|1647=0|\n"
)  # fmt: skip
SPREAD = (
    START + "167=MLEG|461=OMXXXX|200={maturity}|15=USD|762=VT|" + PRICES + END
    + "1234=0|555=2|602={bought}|603=8|624=1|623=1|602={sold}|603=8|624=2|623=1|\n"
)  # fmt: skip


def write_secdef(path, count):
    """Gzipped if the name ends in .gz. The same count always gives the same lines."""
    lines = islice(_lines(count), count)
    with gzip.open(path, "wb", compresslevel=6) if str(path).endswith(".gz") else open(path, "wb") as file:  # noqa: PTH123
        while batch := list(islice(lines, 20_000)):
            random.Random(len(batch)).shuffle(batch)  # CME does not keep a product's lines together.
            file.write("".join(batch).replace("|", "\x01").encode("ascii"))


def write_chain(path, strikes):
    """One expiry of corn options round `OZCZ7 C0450`, settled at prices that give every strike a vol."""

    listed = range(450 - strikes // 2, 450 + strikes - strikes // 2)
    lines = _series("ZC", "OZC", 2027, 11, listed, counting(1000), least=1)
    path.write_text("".join(lines).replace("|", "\x01"), "ascii")


def _lines(count):
    ids = (1_000_000 + number * ID_STRIDE % ID_RANGE for number in counting(1))
    months = min(36, 3 + count // 20_000)
    strikes = range(400, 400 + 5 * min(100, 15 + count // 7000), 5)
    for future_code, option_code in _products():
        for month in range(months):
            year, month = divmod(2027 * 12 + 11 + month, 12)
            yield from _series(future_code, option_code, year, month, strikes, ids)


def _products():
    for product in shipped()[:50]:
        yield product.codes[0], product.codes[-1]
    for number in counting():
        yield f"X{number:X}", f"OX{number:X}"


def _series(future_code, option_code, year, month, strikes, ids, least=0):
    def line(template, security_id, product, symbol, settlement, user_defined="N", **more):
        return template.format(
            id=security_id,
            product=product,
            group=product[:2],
            symbol=symbol,
            maturity=f"{year}{month + 1:02}",
            stamp=security_id % 9_999_991,
            settlement=settlement + 0.25 if settlement else _TICK,
            user_defined=user_defined,
            **more,
        )

    month_code = f"{MONTH_CODES[month]}{year % 10}"
    underlying = {"future_id": next(ids), "future": future_code + month_code}
    yield line(FUTURE, underlying["future_id"], future_code, underlying["future"], _FUTURE_AT)
    for right in "CP":
        last_id = None
        for number, strike in enumerate(strikes):
            option_id = next(ids)
            symbol = f"{option_code}{month_code} {right}{strike:04}"
            details = {"right": right, "call": int(right == "C"), "strike": strike}
            call = black_call(_FUTURE_AT, strike, _DEVIATION)
            settled = max(round(call if right == "C" else call + strike - _FUTURE_AT), least)
            yield line(OPTION, option_id, option_code, symbol, settled, **details, **underlying)
            if number % 7 == 1:
                spread_id = next(ids)
                symbol = f"UD:{option_code[:2]}: VT {spread_id}"
                yield line(SPREAD, spread_id, option_code, symbol, 2, "Y", bought=last_id, sold=option_id)
            last_id = option_id
