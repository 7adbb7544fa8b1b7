"""Every solver runs in a child process, so that one that crashes, prints or ignores its limit does no harm."""

from smbpp.mip.isolation.supervise import solve_program

__all__ = ["solve_program"]
