"""What `compare_schemes` returns, shown and saved."""
