"""From a typed line or an earlier deal to a ticket, and what a draft keeps and resets."""
