"""The made-up accounts that a simulator profile starts with."""

import csv

from crossticket.model.accounts import Account
from crossticket.store.accounts import AccountStore
from crossticket_resources import resource


def ensure_demo_accounts(store: AccountStore) -> None:
    """Fills an empty book, and brings up to date the made-up accounts that nobody has edited."""
    empty, made_up = store.count() == 0, store.demo_accounts()
    if (not empty and not made_up) or store.desk_mark():
        return
    with resource("demo/accounts.csv").open(encoding="utf-8", newline="") as file:
        shipped = [Account.from_text(row) for row in csv.DictReader(file)]
    if empty or any(one.account.casefold() in made_up and store.get(one.account) != one for one in shipped):
        store.fill_with_demo(shipped)
