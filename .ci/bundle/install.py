"""Install mncp from this folder into its own .venv, with no network: `python install.py`."""

import platform
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent


def this_python() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    is_arm = platform.machine().lower() in ("arm64", "aarch64")
    if system == "windows":  # where an ARM machine can run either kind of Python
        is_arm = "(ARM64)" in sys.version
    suffix = "-arm" if is_arm and system != "macos" else ""
    return f"{system}{suffix} {sys.version_info.major}.{sys.version_info.minor}"


def install() -> None:
    target = (HERE / "target.txt").read_text("utf-8").strip()
    if target != this_python():
        sys.exit(
            f"This bundle is for {target}, and this Python is {this_python()}. "
            "Run it with the right Python, or make another bundle."
        )
    print("Installing into .venv. It takes a few minutes.", flush=True)
    venv.create(HERE / ".venv", with_pip=True)
    programs = HERE / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = [str(programs / "python"), "-m", "pip", "--isolated", "--disable-pip-version-check"]
    offline = ["--no-index", "--find-links=wheels", "--require-hashes", "-r", "requirements.txt"]
    # The version of mncp may be the same as that of an earlier bundle.
    if subprocess.run([*pip, "install", "-q", "--force-reinstall", *offline], cwd=HERE).returncode:
        sys.exit("mncp was not installed. If a wheel is missing or altered, copy the folder again.")
    print(f"Installed, and every checksum was right. The command is {programs / 'mncp'}.")


if __name__ == "__main__":
    install()
