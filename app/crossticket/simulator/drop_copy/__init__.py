"""CME's Drop Copy, written from its description and apart from the program's reader."""
