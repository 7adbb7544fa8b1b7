"""How large a file may be. Each limit is checked before the memory for it is taken."""

MAX_FILE_BYTES = 500_000_000
"""Also for a workbook, once unpacked."""
MAX_CELLS = 100_000_000
MAX_NESTING = 50
