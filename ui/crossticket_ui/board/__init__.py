"""The board: the structures being watched or worked, and the panes beside it."""
