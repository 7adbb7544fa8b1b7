"""Showing and saving answers. Each kind has a `View` with its tables, its sentences and its stored form."""
