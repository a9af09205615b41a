"""How long `mncp run` of the example takes, beside the last release."""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import RELEASE, header, install, row, timed

CASES = {"first run": [], "plain run": [], "--direct": ["--direct"]}


def run(folder: Path, flags: list[str]) -> None:
    line = [sys.executable, "-P", "-c", "from flows.cli import main; main()", "run"]
    subprocess.run(
        [*line, "examples/theater", *flags],  # its own, since a release refuses later settings
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "PREFECT_HOME": str(folder / "home")},
        check=True,
        capture_output=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", default=RELEASE, help="the commit to compare with")
    parser.add_argument("--rounds", type=int, default=9)
    given = parser.parse_args()
    seconds: dict[str, dict[str | None, list[float]]] = {
        case: {given.release: [], None: []} for case in CASES
    }
    with tempfile.TemporaryDirectory() as temporary:
        folders = {commit: Path(temporary, str(commit)) for commit in (given.release, None)}
        for commit, folder in folders.items():
            install(folder, commit)
        for case, flags in CASES.items():
            for _ in range(1 if case == "first run" else given.rounds):
                # The two take turns, so that a slow minute on the machine slows both.
                for commit, folder in folders.items():
                    seconds[case][commit].append(timed(partial(run, folder, flags))[1])
    header("`mncp run examples/theater`", "Last release, s", "Now, s", "Ratio")
    for case, times in seconds.items():
        before, now = median(times[given.release]), median(times[None])
        row([case, before, now, now / before])


if __name__ == "__main__":
    main()
