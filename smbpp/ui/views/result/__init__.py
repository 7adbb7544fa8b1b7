"""What `solve` and `evaluate` return, shown and saved."""
