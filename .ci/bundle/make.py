"""Write one folder from which mncp installs with no network. `make bundle` runs this."""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
GLIBC = 28  # 2.28, as in Red Hat 8 and Debian 10


def linux_tags(processor: str) -> list[str]:
    recent = [f"manylinux_2_{minor}_{processor}" for minor in range(GLIBC, 4, -1)]
    return [*recent, f"manylinux2014_{processor}"]


# Each platform's name for uv, which chooses the packages, and for pip, which fetches their wheels.
PLATFORMS = {
    "windows": ("x86_64-pc-windows-msvc", ["win_amd64"]),
    "windows-arm": ("aarch64-pc-windows-msvc", ["win_arm64"]),
    "linux": (f"x86_64-manylinux_2_{GLIBC}", linux_tags("x86_64")),
    "linux-arm": (f"aarch64-manylinux_2_{GLIBC}", linux_tags("aarch64")),
    "macos": ("aarch64-apple-darwin", ["macosx_14_0_arm64"]),
}


def run(*line: object) -> None:
    if subprocess.run([sys.executable, "-m", *map(str, line)], cwd=ROOT).returncode:
        sys.exit(f"No bundle was written, because {line[0]} failed. Its reason is above.")


def fetch_wheels(platform: str, python: str, wheels: Path) -> None:
    """pip alone would choose the packages that this machine needs, and not the other's."""
    target, tags = PLATFORMS[platform]
    with tempfile.TemporaryDirectory() as folder:
        pins = Path(folder, "pins.txt")
        choose = ["uv", "pip", "compile", "pyproject.toml", "--constraint=constraints.txt"]
        run(*choose, f"--python-platform={target}", f"--python-version={python}", "-qo", pins)
        fetch = ["pip", "download", "-q", "--no-deps", "--only-binary=:all:", "-r", pins]
        run(*fetch, f"--python-version={python}", *(f"--platform={t}" for t in tags), "-d", wheels)
    run("pip", "wheel", "-q", "--no-deps", "-w", wheels, ".")


def requirement(wheel: Path) -> str:
    name, version, *_ = wheel.name.split("-")
    return f"{name}=={version} --hash=sha256:{hashlib.sha256(wheel.read_bytes()).hexdigest()}\n"


def write_bundle(platform: str, python: str, parent: Path) -> Path:
    bundle = parent.resolve() / f"mncp-{platform}-{python}"
    if (bundle / ".venv").exists():
        sys.exit(f"{bundle} has been installed in. Move it away, and try again.")
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent.resolve()) as folder:
        draft = Path(folder, "bundle")
        fetch_wheels(platform, python, draft / "wheels")
        lines = map(requirement, sorted(draft.glob("wheels/*.whl")))
        (draft / "requirements.txt").write_text("".join(lines), "utf-8")
        (draft / "target.txt").write_text(f"{platform} {python}\n", "utf-8")
        for file in (HERE / "install.py", ROOT / "README.md"):
            shutil.copy(file, draft)
        for name in ("docs", "examples"):
            no_code = shutil.ignore_patterns("*.py", "__pycache__", "*.duckdb*")
            shutil.copytree(ROOT / name, draft / name, ignore=no_code)
        shutil.rmtree(bundle, ignore_errors=True)
        return draft.rename(bundle)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make bundle", description=__doc__)
    parser.add_argument("platform", metavar="PLATFORM", choices=PLATFORMS)
    parser.add_argument("python", metavar="VERSION", choices=["3.11", "3.12", "3.13", "3.14"])
    parser.add_argument("parent", type=Path)
    bundle = write_bundle(**vars(parser.parse_args()))
    print(f"Carry {bundle} across, and run `python install.py` in it.")
