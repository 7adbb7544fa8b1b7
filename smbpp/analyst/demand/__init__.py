"""A smooth model of what new customers will pay, and the prices that earn most under it."""
