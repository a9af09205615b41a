"""Installing with no network. `make test-windows` does the same under Wine."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, free_port


def run(*line, **options):
    return subprocess.run(line, capture_output=True, encoding="utf-8", **options)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it makes a bundle for Linux")
def test_a_bundle_installs_with_no_index_and_briefs_and_refuses_an_altered_wheel():
    name = "linux" if platform.machine() == "x86_64" else "linux-arm"
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    made = run(sys.executable, ROOT / ".ci/bundle/make.py", name, version, "dist")
    assert made.returncode == 0, made.stderr
    bundle = Path("dist", f"mncp-{name}-{version}").rename("carried across").resolve()

    nowhere = f"http://127.0.0.1:{free_port()}"
    env = os.environ | {"https_proxy": nowhere, "http_proxy": nowhere, "PYTHONPATH": ""}
    offline = {"cwd": bundle, "env": env}

    def installed_with(file, content):
        kept = file.read_bytes()
        file.write_bytes(content)
        ran = run(sys.executable, "install.py", **offline)
        file.write_bytes(kept)
        assert ran.returncode == 1
        return ran.stderr

    assert "is for windows 3.12" in installed_with(bundle / "target.txt", b"windows 3.12")
    [wheel] = bundle.glob("wheels/aiosqlite-*")
    assert "DO NOT MATCH THE HASHES" in installed_with(wheel, wheel.read_bytes() + b" ")
    assert not (bundle / ".venv/bin/mncp").exists()

    installed = run(sys.executable, "install.py", **offline)
    assert installed.returncode == 0, installed.stderr
    brief = run(".venv/bin/mncp", "brief", "examples/tiny", "--report=report.html", **offline)
    assert brief.returncode == 0, brief.stderr
    assert "HARBOR" in (bundle / "report.html").read_text("utf-8")
