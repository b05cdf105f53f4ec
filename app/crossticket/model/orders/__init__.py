"""What became of each order: its state, its executions, its row, and what can still be done."""
