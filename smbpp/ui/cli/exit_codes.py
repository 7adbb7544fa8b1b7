"""How a command ends, as docs/reference.md lists. `main` needs these before it imports anything else."""

CONTRADICTION = 1
FAILED = 2
INTERRUPTED = 130
