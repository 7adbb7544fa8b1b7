"""Who wants what and for how much, from each layout of a table."""
