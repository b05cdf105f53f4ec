"""The measures. Each is a module whose `measure(setting)` gives its figures."""

from importlib import import_module

MEASURES = (
    "confirm",
    "checks",
    "ilink3-codec",
    "fix-codec",
    "books",
    "instrument-import",
    "start",
    "keys",
    "actions",
    "read-line",
    "values",
    "fill",
    "lot-by-lot",
    "allocated",
    "stall",
    "board",
    "reports",
    "audit",
    "reconcile",
    "central-copy",
    "central-outage",
    "central-blotter",
    "commands",
    "soak",
)


def run(name, setting):
    return import_module(f"tests.benchmarks.{name.replace('-', '_')}").measure(setting)
