"""Running `smbpp app` on a free port of this machine."""

import http.client
import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager


def status_of(address, path="/", **headers):
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=30)
    try:
        connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        return connection.getresponse().status
    finally:
        connection.close()


@contextmanager
def serving(command, folder, **environment):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    arguments = [*command, "app", "--port", str(port), "--no-browser"]
    with subprocess.Popen(
        arguments, cwd=folder, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    ) as app:
        try:
            assert f"http://127.0.0.1:{port}" in app.stdout.readline()
            _wait_for(port)
            yield f"http://127.0.0.1:{port}"
            app.send_signal(signal.SIGINT)
            assert app.wait(30) == 0
        finally:
            app.kill()


def _wait_for(port):
    for _ in range(300):
        try:
            return socket.create_connection(("127.0.0.1", port)).close()
        except OSError:
            time.sleep(0.1)
