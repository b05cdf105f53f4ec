"""Live market data. It runs beside the path of an order, never through it."""
