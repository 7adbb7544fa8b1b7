"""Results for people: in words, in charts and as a page."""
