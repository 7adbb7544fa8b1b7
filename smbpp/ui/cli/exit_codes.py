"""How a command ends, as docs/reference.md lists."""

CONTRADICTION = 1
FAILED = 2
INTERRUPTED = 130
