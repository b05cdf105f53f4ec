"""What brokers call CME's products. The definition file gives only their codes."""

from typing import NamedTuple


class Product(NamedTuple):
    name: str
    codes: str
    """The future's product code, if the row has one, then those of its options."""
    nicknames: str = ""
    """With commas between them."""
    tickers: str = ""
    """Bloomberg and floor codes."""
    weeklies: str = ""
    """The weekly options' codes, less the week's number, for Monday to Friday. A dash is none."""


PRODUCTS = (
    Product("Corn", "ZC OZC", "", "C", "- - - - ZC"),
    Product("Soybeans", "ZS OZS", "soybean, beans, bean, soy", "S", "- - - - ZS"),
    Product("Soybean Meal", "ZM OZM", "meal, soymeal, soy meal, bean meal", "SM"),
    Product("Soybean Oil", "ZL OZL", "bean oil, soy oil, soyoil, beanoil", "BO"),
    Product("Chicago Wheat", "ZW OZW", "wheat, srw, srw wheat, cbot wheat, chi wheat", "W", "- - - - ZW"),
    Product("KC Wheat", "KE OKE", "kc, kansas wheat, kansas city wheat, hrw, hrw wheat", "KW"),
    Product("Oats", "ZO OZO"),
    Product("Rough Rice", "ZR OZR", "rice"),
    Product("Live Cattle", "LE", "cattle, fats", "LC"),
    Product("Feeder Cattle", "GF", "feeders", "FC"),
    Product("Lean Hogs", "HE", "hogs, lean hog", "LH"),
    Product("Class III Milk", "DC", "class iii, class 3, class 3 milk, milk, dairy", "DA"),
    Product("Class IV Milk", "GDK", "class iv, class 4, class 4 milk, milk, dairy"),
    Product("Nonfat Dry Milk", "GNF", "nonfat, nfdm, dairy"),
    Product("Dry Whey", "DY", "whey, dairy"),
    Product("Butter", "CB", "dairy"),
    Product("Cheese", "CSC", "dairy"),
    Product("Block Cheese", "BLK", "dairy"),
    Product("SOFR", "SR3", "3-month sofr, three-month sofr, 3m sofr", "SFR"),
    Product("1-Month SOFR", "SR1", "one-month sofr, 1m sofr", "SER"),
    Product("Fed Funds", "ZQ OZQ", "", "FF"),
    Product("2-Year Note", "ZT OZT", "2-year, 2y, 2yr, two-year, twos, treasury", "TU", "VT - WT - ZT"),
    Product("5-Year Note", "ZF OZF", "5-year, 5y, 5yr, five-year, fives, treasury", "FV", "VF - WF - ZF"),
    Product("10-Year Note", "ZN OZN", "10-year, 10y, 10yr, ten-year, tens, treasury", "TY", "VY - WY - ZN"),
    Product("Ultra 10-Year Note", "TN OTN", "ultra 10-year, ultra 10y, ultra ten, treasury", "UXY"),
    Product("Treasury Bond", "ZB OZB", "bond, bonds, 30-year, 30y, 30yr, treasury", "US", "VB - WB - ZB"),
    Product("Ultra Bond", "UB OUB", "ultra bonds, treasury", "WN"),
    Product("E-mini S&P 500", "ES", "s&p, s&p 500, e-mini s&p, emini, e-mini, spoos"),
    Product("E-mini Nasdaq-100", "NQ", "nasdaq, nasdaq-100, e-mini nasdaq"),
    Product("E-mini Russell 2000", "RTY", "russell, e-mini russell"),
    Product("E-mini Dow", "YM OYM", "dow"),
    Product("Micro E-mini S&P 500", "MES", "micro s&p"),
    Product("Micro E-mini Nasdaq-100", "MNQ", "micro nasdaq"),
    Product("Euro FX", "6E EUU", "euro, eur"),
    Product("Japanese Yen", "6J JPU", "yen, jpy"),
    Product("British Pound", "6B GBU", "pound, gbp, sterling, cable"),
    Product("Australian Dollar", "6A ADU", "aud, aussie"),
    Product("Canadian Dollar", "6C CAU", "cad"),
    Product("Swiss Franc", "6S CHU", "chf, swiss"),
    Product("Mexican Peso", "6M", "mxn, peso"),
    Product("WTI Crude Oil", "CL LO", "wti, crude, crude oil, wti crude", "", "- NL WL - LO"),
    Product("Brent Crude Oil", "BZ BZO", "brent, brent crude"),
    Product("Natural Gas", "NG ON LNE", "natgas, nat gas, gas, natty, henry hub"),
    Product("RBOB Gasoline", "RB OB", "rbob, gasoline", "XB"),
    Product("NY Harbor ULSD", "HO OH", "ulsd, heating oil, diesel"),
    Product("Gold", "GC OG"),
    Product("Silver", "SI SO"),
    Product("Copper", "HG HXE"),
    Product("Platinum", "PL PO"),
    Product("Palladium", "PA PAO"),
)

FURTHER_OPTIONS = (
    Product("SOFR 1-Year Mid-Curve", "S0", "short, sofr short", "0Q OQ", "- - - - S0"),
    Product("SOFR 2-Year Mid-Curve", "S2", "green, green sofr, sofr green", "2Q", "- - - - S2"),
    Product("SOFR 3-Year Mid-Curve", "S3", "blue, blue sofr, sofr blue", "3Q", "- - - - S3"),
    Product("SOFR 4-Year Mid-Curve", "S4", "gold, gold sofr, sofr gold", "4Q"),
    Product("SOFR 3-Month Mid-Curve", "TS2"),
    Product("SOFR 6-Month Mid-Curve", "TS3"),
    Product("SOFR 9-Month Mid-Curve", "TS4"),
    Product("Natural Gas American", "ON", "", "", "- - - - ON"),
    Product("Natural Gas European", "LNE", "", "LN", "- - - - LN"),
    Product("WTI European", "LCE", "", "LC"),
    Product("WTI Average Price", "AAO", "wti apo", "AO"),
    Product("WTI Financial Spread Option", "B7A", "", "7A"),
)
"""Options on the futures above that need a name of their own."""

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
WEEKS = range(1, 6)


def weekly_codes(product: Product, week: int) -> dict[str, str]:
    """By weekday."""
    stems = zip(WEEKDAYS, product.weeklies.split(), strict=False)
    return {day: f"{stem}{week}" for day, stem in stems if stem != "-"}


PRODUCT_NAMES = {
    **{code: product.name for product in PRODUCTS + FURTHER_OPTIONS for code in product.codes.split()},
    **{
        code: f"{product.name} Week {week} {day}"
        for product in PRODUCTS + FURTHER_OPTIONS
        for week in WEEKS
        for day, code in weekly_codes(product, week).items()
    },
}

# These give a strike in the unit of their prices. Others may not, so their strike is read off the symbol.
STRIKE_IN_PRICE_UNITS = frozenset({"OZC", "OZS", "OZW", "DC", "SR3", "OZN", "LO", "ES"})

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
