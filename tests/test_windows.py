"""What differs on Windows. Neither Linux nor Wine has its ACLs, so a denial is acted out."""

import errno
import gzip
import os
import sys
from pathlib import Path
from urllib.request import getproxies_environment

import numba
import pytest
import requests

from flows.runtime import proxies
from flows.runtime.workspace import Workspace
from mncp.support import access, compiled
from tests.support import ROOT, TINY, sql
from warehouse.errors import WarehouseError
from warehouse.save import check_usable

only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="run by make test-windows")
EXCEPTIONS = "*.corp.test;mail.test; 10.1.*;<local>;odd*one"


class Windows:
    platform = "win32"


@pytest.fixture
def deny(monkeypatch):
    """As an ACL does: nothing in the folder can be written, and `os.access` does not know."""
    folders, real_open, real_path_open = [], os.open, Path.open

    def refuse(path):
        if any(Path(path).absolute().is_relative_to(folder) for folder in folders):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def os_open(path, flags, *others, **options):
        if flags & (os.O_WRONLY | os.O_RDWR):
            refuse(path)
        return real_open(path, flags, *others, **options)

    def path_open(path, mode="r", *others, **options):
        if set(mode) & set("wax+"):
            refuse(path)
        return real_path_open(path, mode, *others, **options)

    monkeypatch.setattr(access, "sys", Windows)
    monkeypatch.setattr(os, "open", os_open)
    monkeypatch.setattr(Path, "open", path_open)
    return lambda folder: folders.append(Path(folder).absolute())


@pytest.fixture
def cache_places(monkeypatch, tmp_path_factory):
    """An install and a user's cache folder, of which the first is preferred."""
    install, users = (tmp_path_factory.mktemp(name) for name in "iu")
    monkeypatch.setattr(compiled, "sys", Windows)
    monkeypatch.setattr(compiled, "PACKAGE", install)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("LOCALAPPDATA", str(users))
    assert compiled._cache_folder().is_relative_to(install)
    return install, users


def test_loops_are_kept_in_the_first_folder_that_may_be_written(cache_places, deny):
    install, users = cache_places
    deny(install)
    assert compiled._cache_folder().is_relative_to(users)
    deny(users)
    assert compiled._cache_folder() is None


def test_loops_are_not_kept_where_their_paths_would_be_too_long(cache_places, monkeypatch):
    install, users = cache_places
    monkeypatch.setattr(compiled, "PACKAGE", install / ("d" * (130 - len(str(install)))))
    assert compiled._cache_folder().is_relative_to(users)


def test_numbas_names_fit_in_what_is_left_of_a_path(cli):
    cli("run", TINY, "--direct")
    kept = [
        path.relative_to(compiled.CACHE_FOLDER) for path in compiled.CACHE_FOLDER.glob("*/*.nb?")
    ]
    longest = max(len(f"/{path}.tmp.0123456789abcdef") for path in kept)
    assert compiled.LONGEST_FOLDER + longest < 260


def test_an_old_warehouse_that_may_not_be_written_is_read_as_it_is(cli, deny):
    old = gzip.decompress((ROOT / "tests/warehouse/formats/15.duckdb.gz").read_bytes())
    Path("mncp.duckdb").write_bytes(old)
    deny(".")
    assert "succeeded" in cli("runs").out
    assert "leveling" in cli("show").out
    assert sql("SELECT max(version) FROM migrations") == [(15,)]


def test_a_warehouse_that_may_not_be_written_is_refused_before_the_work(cli, deny, monkeypatch):
    def writing(path, wait):
        Path(path).touch(exist_ok=False)

    cli("run", TINY, "--direct")
    deny(".")
    monkeypatch.setattr("warehouse.save.writing", writing)  # DuckDB opens it from C++
    with pytest.raises(WarehouseError, match="cannot be written: Access is denied"):
        check_usable(Path("mncp.duckdb"))


def test_asking_whether_one_may_write_changes_nothing(deny):
    Path("file").write_text("kept")
    assert [access.may_write(Path(name)) for name in (".", "file", "none")] == [True, True, False]
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"file": "kept"}


@only_on_windows
def test_the_login_is_granted_to_this_account_and_to_no_group(monkeypatch):
    import win32api
    import win32security as security

    given, set_security = [], security.SetNamedSecurityInfo
    # Wine turns the list into a Unix mode, so it cannot be read back as it was given.
    monkeypatch.setattr(
        security, "SetNamedSecurityInfo", lambda *all_: given.append(all_) or set_security(*all_)
    )
    Workspace(Path()).make_login()
    [(_, _, what, _, _, allowed, _)] = given
    [(_, _, sid)] = map(allowed.GetAce, range(allowed.GetAceCount()))
    assert security.LookupAccountSid(None, sid)[0] == win32api.GetUserName()
    assert what & security.PROTECTED_DACL_SECURITY_INFORMATION
    assert Workspace(Path()).login().startswith("mncp:")


def test_windows_exceptions_to_the_proxy_are_restated():
    assert proxies.as_no_proxy(EXCEPTIONS) == [".corp.test", "mail.test", "10.1.0.0/16"]


@pytest.fixture
def systems_proxy(no_proxy_variables):
    """Internet settings that only this process sees."""
    import winreg

    import win32api
    import win32con

    own = rf"Software\mncp-test-{os.getpid()}"
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, rf"{own}\{proxies.INTERNET_SETTINGS}") as key:
        winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 1)
        winreg.SetValueEx(key, "ProxyServer", 0, winreg.REG_SZ, "127.0.0.1:3128")
        winreg.SetValueEx(key, "ProxyOverride", 0, winreg.REG_SZ, EXCEPTIONS)
    user = win32con.HKEY_CURRENT_USER
    win32api.RegOverridePredefKey(user, win32api.RegOpenKey(user, own))
    yield
    win32api.RegOverridePredefKey(user, None)
    win32api.RegDeleteTree(user, own)


@only_on_windows
@pytest.mark.parametrize("server", ["127.0.0.1", "prefect.corp.test", "prefect"])
def test_the_hosts_that_windows_exempts_from_the_proxy_stay_exempt(server, systems_proxy):
    proxies.bypass_proxy_for("http://outside.test/api")
    assert getproxies_environment() == {}
    proxies.bypass_proxy_for(f"http://{server}:4200/api")
    assert server in getproxies_environment()["no"].split(",")
    hosts = [server, "hooks.corp.test", "mail.test", "10.1.2.3", "10.2.2.3", "outside.test"]
    proxied = [host for host in hosts if requests.utils.get_environ_proxies(f"http://{host}/")]
    assert proxied == ["10.2.2.3", "outside.test"]
