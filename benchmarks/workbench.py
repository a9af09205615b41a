"""The workbench: a what-if beside the command line, and pages with few runs and with many."""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from statistics import median

import httpx

from benchmarks.harness import MNCP, ROOT, command, header, row, timed
from flows.run import Job, run_job
from flows.runtime.engine import Engine
from schemas.settings import Settings

# Each example's extract, and the node that shuts for two weeks from about that day.
EXAMPLES = {"theater": ("requirements.csv", "TAC", 60), "pacific": ("corrected.xlsx", "YOK", 12)}
ANSWER = "Our orders, from run"
FILLING_IN = 3  # seconds, for which the form is open


@contextmanager
def workspace_of(example: str) -> Iterator[str]:
    """In a new workspace, whose plan of record is the briefing of an example. Yields its run."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(ROOT / "examples" / example, "reference")
        for name in ("mncp.toml", EXAMPLES[example][0]):
            shutil.move(Path("reference", name), name)
        command("init")
        command("brief", EXAMPLES[example][0], "--direct")
        yield command("adopt", "latest").split(" of run ")[1][:12]


@contextmanager
def workbench() -> Iterator[httpx.Client]:
    line = [MNCP, "workbench", "--port=0", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = [server.stdout.readline().strip() for _ in range(2)][1]
            base = link.partition("/?")[0]
            with httpx.Client(
                base_url=base, follow_redirects=True, timeout=300, trust_env=False
            ) as client:
                client.get(link, follow_redirects=False)
                time.sleep(15)  # for its worker to warm up
                yield client
        finally:
            server.terminate()


def in_workbench(client: httpx.Client, run_id: str, closure: dict) -> tuple[float, float]:
    """Seconds from the click to the first answer, as a browser polls, and to the whole page."""
    client.get(f"/runs/{run_id}/what-if").raise_for_status()
    time.sleep(FILLING_IN)
    began, first = time.perf_counter(), None
    form = {f"close.0.{key}": value for key, value in closure.items()}
    page = client.post(f"/runs/{run_id}/what-if", data=form).raise_for_status()
    progress = f"/runs/{page.url.path.rpartition('/')[2]}/progress"
    while (response := client.get(progress)).status_code == 200:
        if ANSWER in response.text:
            first = first or time.perf_counter() - began
        time.sleep(0.1)
    assert "Side by side" in client.get(page.url).text
    whole = time.perf_counter() - began
    return first or whole, whole


def on_command_line(run_id: str, closure: dict, *flags: str) -> float:
    """Seconds until it prints the same answer."""
    keys = ", ".join(f"{key} = {value!r}" for key, value in closure.items())
    Path("shut.toml").write_text(f"scenarios.shut.close = {{ {keys} }}")
    line = [MNCP, "what-if", run_id, "shut", "--config=shut.toml", *flags]
    began = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as run:
        times = [time.perf_counter() - began for said in run.stdout if ANSWER in said]
    return times[0]


def what_ifs(rounds: int) -> None:
    names = "Workbench, s", "Its whole page, s", "`--direct`, s", "Ratio", "With Prefect, s"
    header("First answer", *names)
    for example, (_, node, day) in EXAMPLES.items():
        with workspace_of(example) as run_id, workbench() as client:
            times = []
            for later in range(rounds):  # each is a new question, and they take turns
                closure = {"node": node, "from_day": day + later, "to_day": day + later + 13}
                ours = in_workbench(client, run_id, closure)
                peers = [on_command_line(run_id, closure, *own) for own in (["--direct"], [])]
                times.append([*ours, *peers])
        first, whole, direct, with_prefect = map(median, zip(*times, strict=True))
        row([example, first, whole, direct, first / direct, with_prefect])


def open_pages(run_id: str) -> dict[str, float]:
    """The seconds for each page's first visit, which finds nothing remembered."""
    with workbench() as client:
        other = command("query", "SELECT max(run_id) FROM plan_history", "--format=csv").split()[1]
        paths = {
            "Plans": "/",
            "Runs": "/runs",
            "A briefing": f"/runs/{run_id}",
            "What if": f"/runs/{run_id}/what-if",
            "Two runs compared": f"/compare?before={run_id}&after={other}",
            "SQL": "/sql?sql=FROM plans_of_record",
        }
        seconds = {}
        for name, path in paths.items():
            seconds[name] = timed(lambda path=path: client.get(path).raise_for_status())[1]
            time.sleep(1)
        return seconds


def pages(runs: int, rounds: int) -> None:
    with workspace_of("theater") as run_id:
        settings, times, stored = Settings.load(Path("mncp.toml")), [], 1
        job = Job(input=Path("requirements.csv"), reference=Path("reference"), settings=settings)
        for count in (2, runs):
            for _ in range(count - stored):
                run_job(job, Engine())
            stored, visits = count, [open_pages(run_id) for _ in range(rounds)]
            times.append({name: median(own[name] for own in visits) for name in visits[0]})
    header("Page", "2 runs, s", f"{runs} runs, s", "Ratio")
    for name, few in times[0].items():
        row([name, few, times[1][name], times[1][name] / few])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--runs", type=int, default=200, help="0 leaves the pages out")
    given = parser.parse_args()
    what_ifs(given.rounds)
    if given.runs:
        pages(given.runs, 3)


if __name__ == "__main__":
    main()
