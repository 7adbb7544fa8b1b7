"""Serving the page to this machine's browser, and to nobody else."""

from __future__ import annotations

import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from smbpp.errors import InputError
from smbpp.io.chart_style import BLUE
from smbpp.io.formats.limits import MAX_FILE_BYTES
from smbpp.ui.app.page import page

_LOOPBACK = "127.0.0.1"
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
"""The browser itself then keeps the page from loading or sending anything elsewhere."""
_SETTINGS = {
    "global.developmentMode": False,  # which Streamlit assumes outside a folder named site-packages
    "server.address": _LOOPBACK,
    "server.baseUrlPath": "",
    "server.headless": True,
    "server.fileWatcherType": "none",
    "server.enableXsrfProtection": True,
    "server.enableStaticServing": False,
    "server.enableAgentApi": False,
    "server.maxUploadSize": MAX_FILE_BYTES // 10**6,
    "runner.postScriptGC": False,  # it would hold up the advice at every tick of its progress
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "theme.base": "light",
    "theme.primaryColor": BLUE,
}


def serve(port: int, opens_browser: bool, announce: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C. `announce` is called with its address once it is up."""
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise InputError(f"cannot listen on the port {port} ({error.strerror}); choose another with --port") from None
    address = f"http://{_LOOPBACK}:{port}"

    @asynccontextmanager
    async def lifespan(_: Any) -> AsyncIterator[None]:
        announce(address)
        if opens_browser:
            threading.Timer(0.5, webbrowser.open, [address]).start()
        yield

    app = st.App(page, lifespan=lifespan, middleware=[Middleware(_OwnPageOnly, port=port)])
    app.run(config=_SETTINGS | {"server.port": port})


class _OwnPageOnly:
    """Another site's page may send requests here, or point a name of its own at this address. Both are refused."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or self._is_own(Headers(scope=scope)):
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("smbpp answers only its own page.", 403)(scope, receive, send)

    def _is_own(self, headers: Headers) -> bool:
        host = headers.get("host")
        is_from_here = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        is_a_link = headers.get("sec-fetch-dest") == "document"
        return host in self._hosts and headers.get("origin") in (None, f"http://{host}") and (is_from_here or is_a_link)
