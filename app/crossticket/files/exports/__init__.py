"""The audit trail and the trade report."""
