"""Who may use the workbench: whoever has its login, and only from its own pages."""

import hmac
from secrets import compare_digest

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse

from flows.runtime.same_origin import App, Message, Receive, Send, same_origin_only

# Plotly sets styles of its own. No script is inline, so none can come from a user's text.
POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
HEADERS = {
    "content-security-policy": POLICY,
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}
NO_LOGIN = "To use the workbench, open the link that `mncp workbench` printed.\n"
FROM_ELSEWHERE = "Another site's page led here. Paste the address into the address bar.\n"


def guarded(app: App, cookie: str, password: str, one_time: set[str]) -> App:
    """`/?login=` sets the cookie, given the password or one of the keys that work `one_time`."""
    # A browser sends a cookie to every port of its host, so it must not tell the password.
    secret = hmac.new(password.encode(), b"workbench", "sha256").hexdigest()

    def answer_first(request: Request) -> Response | None:
        # A page on another port counts as the same site, and its links and images name no origin.
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return PlainTextResponse(FROM_ELSEWHERE, 403)
        key = request.query_params.get("login", "") if request.scope["path"] == "/" else ""
        if key in one_time or compare_digest(key.encode(), password.encode()):
            one_time.discard(key)
            response = RedirectResponse("/", 303)
            response.set_cookie(cookie, secret, httponly=True, samesite="strict")
            return response
        if not compare_digest(request.cookies.get(cookie, "").encode(), secret.encode()):
            return PlainTextResponse(NO_LOGIN, 401)
        return None

    async def with_login(scope: Message, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = [(name.encode(), value.encode()) for name, value in HEADERS.items()]
                message["headers"] = [*message["headers"], *added]
            await send(message)

        await (answer_first(Request(scope)) or app)(scope, receive, with_headers)

    return same_origin_only(with_login)
