"""Keeps web pages away from a server on loopback."""

import re
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Receive, Send], Awaitable[None]]
# Any port, so that an SSH tunnel works.
LOOPBACK = re.compile(rb"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
REFUSAL = b"This server answers only its own pages, at 127.0.0.1 or localhost.\n"


def same_origin_only(app: App) -> App:
    """Refuse a request or a WebSocket from another site's page, or under another host's name.

    A site can point its own name at 127.0.0.1, and its pages then count as the same origin.
    """

    async def guarded(scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or _is_own(scope["headers"]):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this is a 403
        else:
            text = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": text})
            await send({"type": "http.response.body", "body": REFUSAL})

    return guarded


def _is_own(headers: list[tuple[bytes, bytes]]) -> bool:
    hosts = [value.lower() for name, value in headers if name == b"host"]
    origins = [value.lower() for name, value in headers if name == b"origin"]
    if len(hosts) != 1 or not LOOPBACK.fullmatch(hosts[0]):
        return False
    return all(origin == b"http://" + hosts[0] for origin in origins)
