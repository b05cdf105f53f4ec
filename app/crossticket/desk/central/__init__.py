"""The desk's dealings with the firm's database. They run beside the path of an order, never through it."""
