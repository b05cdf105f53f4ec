"""The made-up accounts that a simulator profile starts with."""

import csv

from crossticket.model.accounts import Account
from crossticket.store.accounts import AccountStore
from crossticket_resources import resource


def ensure_demo_accounts(store: AccountStore) -> None:
    if store.count() == 0:
        with resource("demo/accounts.csv").open(encoding="utf-8", newline="") as file:
            store.fill_with_demo([Account.from_text(row) for row in csv.DictReader(file)])
