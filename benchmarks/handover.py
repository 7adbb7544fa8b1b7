"""Timing the building of a model apart from its solving."""

import smbpp
from smbpp.backend import Outcome, get_backend


class HandedOver(Exception):
    pass


class UpToHandOver:
    """A real backend that stops at the moment when its solver has the model."""

    def __init__(self, name):
        self.backend = get_backend(name)
        self.name = name
        self.capabilities = self.backend.capabilities
        self.install_command = ""

    def versions(self):
        return self.backend.versions()

    def solve(self, program, job):
        def stop():
            type(job).start_solving(job)
            raise HandedOver

        job.start_solving = stop
        try:
            return self.backend.solve(program, job)
        except HandedOver:
            return Outcome("stopped")


def warm_up(backend):
    """Start the backend's process, so that its imports are not timed."""
    smbpp.solve(smbpp.Instance([[0], [0]], [1, 3]), "exact", backend=backend, threads=1)
