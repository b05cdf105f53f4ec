"""CME's definition file and the firm's account list."""
