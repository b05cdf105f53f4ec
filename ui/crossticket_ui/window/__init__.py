"""The main window, and the dialogs that belong to no one deal."""
