"""Reaching Prefect's server from a machine that has a proxy for the outside world."""

import os
import re
import sys
from contextlib import suppress
from urllib.parse import urlsplit
from urllib.request import getproxies, getproxies_environment, proxy_bypass

LOOPBACK = ("127.0.0.1", "localhost")
INTERNET_SETTINGS = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"


def bypass_proxy_for(url: str | None) -> None:
    """Exempt the address from any proxy, if it is on loopback or the system's settings exempt it.

    Prefect's clients can be told so only through the environment.
    """
    host, proxies = urlsplit(url or "").hostname, getproxies()
    exempt = [name for name in proxies.pop("no", "").split(",") if name]
    if not host or not proxies or host in exempt or "*" in exempt:
        return
    if host not in LOOPBACK and not proxy_bypass(host):
        return
    # On Windows and macOS, any proxy variable hides the system's settings, so they are copied.
    if not getproxies_environment():
        exempt += as_no_proxy(_windows_exceptions())
    for scheme, address in proxies.items():
        if f"{scheme.upper()}_PROXY" not in os.environ:
            os.environ.setdefault(f"{scheme}_proxy", address)
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join([*exempt, host])


def as_no_proxy(exceptions: str) -> list[str]:
    """Those of Windows' exceptions that NO_PROXY can state: hosts, `*.domain` and `10.1.*`."""
    names = []
    for entry in re.split(r"[;\s]+", exceptions):
        if network := re.fullmatch(r"(\d+(?:\.\d+){0,2})(?:\.\*)+", entry):
            numbers = network[1].split(".")
            names.append(".".join([*numbers, "0", "0", "0"][:4]) + f"/{8 * len(numbers)}")
        elif re.fullmatch(r"(\*\.)?[\w.-]+(:\d+)?", entry):
            names.append(entry.removeprefix("*"))
    return names


def _windows_exceptions() -> str:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, INTERNET_SETTINGS) as key:
            return str(winreg.QueryValueEx(key, "ProxyOverride")[0])
    return ""
