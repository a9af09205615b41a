"""Records what a release offers and stores: `python -m tests.releases.record VERSION`.

Run it once, at the release. A record is never written again, because it stands for what users
have. All of its data is notional.
"""

import contextlib
import getpass
import gzip
import io
import json
import platform
import shutil
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import duckdb

from flows.cli import main
from tests.releases.surface import json_keys, surface
from tests.support import free_port

ROOT = Path(__file__).parents[2]
TINY, INPUTS = ROOT / "examples/tiny", ROOT / "tests/data/inputs"
TABLES = ["--distances=clean/distances.csv", "--capacities=clean/capacities.csv"]
LIMITS = "node,mode,capacity,max_expansion\nHARBOR,road,3,0\nDEPOT,road,4,\nCAMP,road,1,\n"
RANGES = "[risk]\ntons = [1, 2]\n[risk.theater]\ntransit = [1, 4]\n"
SCENARIOS = """
[scenarios.surge]
tons = 2
[scenarios.harbor-shut]
close = [{ node = "HARBOR", from_day = 2, to_day = 3 }]
solve = { late_cost = 0.5 }
[scenarios.ships-late]
delay = 2
[scenarios.camp-lost]
close = ["CAMP"]
"""
MISSPELLED = "[scenarios.misspelled]\nclose = ['HARBOUR']\n"
UNITS = {
    "requirements.csv": """\
requirement_id,port,destination,short_tons,start_day,end_day,unit,priority,shipped_tons
TENTS,HARBOR,DEPOT,310.3,0,4,1st Bn,1,
FOOD,HARBOR,CAMP,420.7,1,6,1st Bn,2,
FUEL,BAY,DEPOT,260.1,2,6,2nd Bn,2,
PARTS,BAY,CAMP,95.5,0,5,3rd Bn,1,95.5
WATER,HARBOR,DEPOT,500.9,3,5,2nd Bn,1,40
""",
    "distances.csv": "port,destination,miles\n"
    + "".join(f"{p},{d},400\n" for p in ("HARBOR", "BAY", "PIER") for d in ("DEPOT", "CAMP")),
    "capacities.csv": """\
node,mode,capacity,max_expansion,from_day,to_day
HARBOR,road,2,,,
HARBOR,road,0,0,2,2
HARBOR,rail,2,9,,
BAY,road,1,,,
BAY,rail,1,,,
PIER,road,3,,,
PIER,rail,4,,,
DEPOT,road,5,,,
DEPOT,rail,9,,,
CAMP,road,2,,,
CAMP,rail,3,,,
""",
    "alternates.csv": "port,alternate_port,delay_days\nHARBOR,PIER,0\n",
    "mncp.toml": """
[input]
c_day = 2027-03-01
[priorities]
1 = 5
2 = 0.5
[teams.road]
rate = 2
move_days = 1
count = 2
[fleet]
rail = 14
[scenarios.surge]
tons = 1.5
[scenarios.ships-late]
delay = 2
""",
}


def command(*arguments):
    """What the command prints."""
    out = io.StringIO()
    with (
        patch.object(sys, "argv", ["mncp", *arguments]),
        contextlib.redirect_stdout(out),
        contextlib.suppress(SystemExit),
    ):
        main()
    return out.getvalue()


def use_every_feature():
    """Fill a workspace here, and return the keys of all the JSON that was printed."""
    keys = set()

    def ask(name, *arguments):
        answer = json.loads(command(name, *arguments))
        keys.update(json_keys(name, answer))
        return answer

    def solve(name, *arguments):
        return ask(name, *arguments, "--direct", "--json")

    for name, source in {"tiny": TINY, "limited": TINY, "clean": INPUTS / "clean"}.items():
        shutil.copytree(source, name)
    Path("limited/capacities.csv").write_text(LIMITS)
    Path("ranges.toml").write_text(RANGES)
    Path("scenarios.toml").write_text(SCENARIOS)
    Path("misspelled.toml").write_text(SCENARIOS + MISSPELLED)
    Path("alternates.csv").write_text("port,alternate_port,delay_days\nÅBO,NA,1\n", "utf-8")

    first = solve("run", "clean", "--method=heuristic", "--method=leveling", "--method=mip")
    solve("run", str(INPUTS / "same/calendar-dates.xlsx"), *TABLES)
    solve("run", str(INPUTS / "refused/many-faults.csv"), *TABLES)
    Path("typo.csv").write_text(Path("clean/requirements.csv").read_text().replace("310", "3l0"))
    skipped = solve("run", "typo.csv", *TABLES, "--on-invalid=skip")
    # A later reader may well read these two in another way.
    solve("run", str(INPUTS / "doubtful/footnote-superscript-on-tons.csv"), *TABLES)
    solve("run", str(INPUTS / "same/sqlcmd-dashes.csv"), *TABLES)
    solve("run", "limited")
    solve("run", "limited", "--max-late-days=2", "--late-cost=50.5")
    solve("run", "tiny", "--method=mip", "--solver=missing")
    solve("risk", "tiny", "--config=ranges.toml", "--samples=12", "--seed=4")
    solve("tradeoff", "tiny", "--max-late-days=2", "--late-cost=0.5", "--late-cost=9")
    solve("rerun", first["run_id"], "--seed=1")
    solve("run", "typo.csv", *TABLES, "--on-invalid=skip", f"--baseline={first['run_id']}")
    solve("budget", "clean")
    solve("budget", "clean/requirements.csv", TABLES[0], "--add=road=9")  # with no capacity today
    solve("budget", "limited", "--add=road=0", "--add=road=3", "--step=2")
    solve("advise", "clean", "--changes=3", "--alternates=alternates.csv", "--switch-modes")
    solve("advise", "limited")
    scenarios = solve("scenarios", "tiny", "--config=scenarios.toml")
    solve("rerun", scenarios["scenario_totals"][2]["scenario_run"])
    briefing = solve("brief", str(INPUTS / "same/calendar-dates.xlsx"), *TABLES, "--changes=2")
    solve("brief", "tiny", "--config=misspelled.toml")
    with patch("flows.runtime.cluster.CONNECT_SECONDS", 0.2):  # so that its questions fail
        solve("brief", "tiny", f"--dask=tcp://127.0.0.1:{free_port()}")
    Path("units").mkdir()
    for name, text in UNITS.items():
        Path("units", name).write_text(text)
    whole = solve("brief", "units", "--changes=2", "--switch-modes")
    as_of = ["--as-of=2", f"--baseline={whole['run_id']}"]
    replanned = solve("brief", "units", "--changes=2", *as_of)
    solve("resources", "units", "--rate=rail=3", "--scenario=surge", *as_of)
    solve("resources", "units", "--rate=rail=1", "--teams=road=0")
    solve("run", "units", "--plan=Notional")
    ask("diff", whole["run_id"], replanned["run_id"], "--json")
    ask("show", briefing["run_id"], "--json")
    command("study", "random", "--problem=4", "--problem=5", "--direct")
    ask("validate", str(INPUTS / "refused/many-faults.csv"), *TABLES, "--json")
    ask("diff", first["run_id"], skipped["run_id"], "--json")
    ask("show", first["run_id"], "--json")
    ask("runs", "--format=json")

    command("init", ".")
    shutil.copytree(TINY, "reference", dirs_exist_ok=True)
    shutil.copy(TINY / "requirements.csv", "inbox/plan.csv")
    solve("ingest")
    Path("mncp.toml").write_text(f"[ingest]\nbrief = true\nreports = []\n{SCENARIOS}")
    solve("ingest", "--refresh")
    Path("mncp.toml").unlink()
    with duckdb.connect("mncp.duckdb", read_only=True):  # so that these must wait
        solve("run", "tiny", "--seed=7")
        Path("inbox/plan.csv").write_text(
            (TINY / "requirements.csv").read_text().replace("78", "91")
        )
        solve("ingest")
    return keys


def record(version):
    target = Path(__file__).parent.resolve() / version
    target.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        patch.object(getpass, "getuser", lambda: "analyst"),
        patch.object(platform, "node", lambda: "notional"),
    ):
        keys = use_every_feature()
        for path in [Path("mncp.duckdb"), *Path().glob("mncp.duckdb.pending/*")]:
            (target / path).parent.mkdir(exist_ok=True)
            with (target / f"{path}.gz").open("xb") as fixture:
                fixture.write(gzip.compress(path.read_bytes(), mtime=0))
    with (target / "surface.txt").open("x", encoding="utf-8", newline="\n") as lines:
        print(*sorted({*surface(), *keys}), sep="\n", file=lines)


if __name__ == "__main__":
    record(sys.argv[1])
