"""What you need to write a backend of your own. docs/backends.md explains each name."""

from smbpp.mip.backend_protocol import Backend, Capabilities, Job, Outcome, get_backend, installed_versions
from smbpp.mip.model.program import Program

__all__ = ["Backend", "Capabilities", "Job", "Outcome", "Program", "get_backend", "installed_versions"]
