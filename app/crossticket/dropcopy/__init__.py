"""CME's Drop Copy: a second, read-only account of the firm's fills, kept apart from our own reports."""
