"""The search for good prices."""
