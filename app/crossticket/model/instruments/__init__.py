"""Prices, ticks, products and strategies."""
