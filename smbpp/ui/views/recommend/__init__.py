"""What `recommend` returns, shown and saved."""
