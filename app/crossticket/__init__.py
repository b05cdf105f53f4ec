"""Crosses on CME Globex: everything but the window."""

__version__ = "1.2.0"
