"""Prices for the customers who are not in the file."""
