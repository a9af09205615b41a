"""Reaching a server on loopback from a machine that has a proxy for the outside world."""

import os
from urllib.parse import urlsplit
from urllib.request import getproxies

LOOPBACK = ("127.0.0.1", "localhost")


def bypass_proxy_for(url: str | None) -> None:
    """If the address is on loopback, where no proxy can reach it, exempt it from any proxy.

    Prefect's clients can be told so only through the environment.
    """
    host, proxies = urlsplit(url or "").hostname, getproxies()
    exempt = [name for name in proxies.pop("no", "").split(",") if name]
    if host not in LOOPBACK or not proxies or host in exempt or "*" in exempt:
        return
    # On Windows and macOS, any proxy variable hides the system's settings, so they are copied.
    for scheme, address in proxies.items():
        if f"{scheme.upper()}_PROXY" not in os.environ:
            os.environ.setdefault(f"{scheme}_proxy", address)
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join([*exempt, host])
