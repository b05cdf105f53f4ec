"""Carries a submitted deal through its protocol. Each protocol is one class."""
