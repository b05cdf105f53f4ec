"""What brokers call CME's products. The definition file gives only their codes."""

from typing import NamedTuple


class Product(NamedTuple):
    name: str
    codes: str
    """The future's product code, then those of its options."""
    nicknames: str = ""


PRODUCTS = (
    Product("Corn", "ZC OZC"),
    Product("Soybeans", "ZS OZS", "beans"),
    Product("Soybean Meal", "ZM OZM"),
    Product("Soybean Oil", "ZL OZL", "bean"),
    Product("Chicago Wheat", "ZW OZW", "srw"),
    Product("KC Wheat", "KE OKE", "kansas hrw"),
    Product("Oats", "ZO OZO"),
    Product("Rough Rice", "ZR OZR"),
    Product("Live Cattle", "LE"),
    Product("Feeder Cattle", "GF"),
    Product("Lean Hogs", "HE"),
    Product("Class III Milk", "DC", "dairy"),
    Product("Class IV Milk", "GDK", "dairy"),
    Product("Nonfat Dry Milk", "GNF", "dairy"),
    Product("Dry Whey", "DY", "dairy"),
    Product("Butter", "CB", "dairy"),
    Product("Cheese", "CSC", "dairy"),
    Product("Block Cheese", "BLK", "dairy"),
    Product("3-Month SOFR", "SR3", "three"),
    Product("1-Month SOFR", "SR1", "one"),
    Product("Fed Funds", "ZQ OZQ"),
    Product("2-Year Note", "ZT OZT", "treasury two twos"),
    Product("5-Year Note", "ZF OZF", "treasury five fives"),
    Product("10-Year Note", "ZN OZN", "treasury ten tens"),
    Product("Ultra 10-Year Note", "TN OTN", "treasury ten"),
    Product("Treasury Bond", "ZB OZB", "bonds"),
    Product("Ultra Bond", "UB OUB", "treasury"),
    Product("E-mini S&P 500", "ES", "emini sp spoos"),
    Product("E-mini Nasdaq-100", "NQ", "emini"),
    Product("E-mini Russell 2000", "RTY", "emini"),
    Product("E-mini Dow", "YM OYM", "emini"),
    Product("Micro E-mini S&P 500", "MES", "emini sp"),
    Product("Micro E-mini Nasdaq-100", "MNQ", "emini"),
    Product("Euro FX", "6E EUU", "eur"),
    Product("Japanese Yen", "6J JPU", "jpy"),
    Product("British Pound", "6B GBU", "gbp sterling cable"),
    Product("Australian Dollar", "6A ADU", "aud aussie"),
    Product("Canadian Dollar", "6C CAU", "cad"),
    Product("Swiss Franc", "6S CHU", "chf"),
    Product("Mexican Peso", "6M", "mxn"),
    Product("WTI Crude Oil", "CL LO"),
    Product("Brent Crude Oil", "BZ BZO"),
    Product("Natural Gas", "NG ON LNE", "natgas henry hub"),
    Product("RBOB Gasoline", "RB OB"),
    Product("NY Harbor ULSD", "HO OH", "heating oil diesel"),
    Product("Gold", "GC OG"),
    Product("Silver", "SI SO"),
    Product("Copper", "HG HXE"),
    Product("Platinum", "PL PO"),
    Product("Palladium", "PA PAO"),
)

PRODUCT_NAMES = {code: product.name for product in PRODUCTS for code in product.codes.split()}

# These give a strike in the unit of their prices. Others may not, so their strike is read off the symbol.
STRIKE_IN_PRICE_UNITS = frozenset({"OZC", "OZS", "OZW", "DC", "SR3", "OZN", "LO", "ES"})

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
