"""Small, legal files that span a great deal, against a whole run of the smallest example."""

import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import duckdb
from openpyxl import Workbook

from benchmarks.harness import MNCP, header, row, timed, watched

HEADER = "requirement_id,port,destination,short_tons,start_day,end_day"
TRUCKS = "mode,share,payload_tons,speed_mph\nroad,1,13,40\n"
TINY = Path(__file__).parents[1] / "examples" / "tiny"


def _write(folder: Path, moves: list[str] | None, lanes: list[str]) -> None:
    (folder / "modes.csv").write_text(TRUCKS)
    (folder / "distances.csv").write_text("\n".join(["port,destination,road_miles", *lanes]))
    if moves:
        (folder / "requirements.csv").write_text("\n".join([HEADER, *moves]))


def long_windows(folder: Path, rows: int = 1950, days: int = 9990) -> None:
    _write(folder, [f"R{n},P,D,1,0,{days}" for n in range(rows)], ["P,D,100"])


def long_windows_on_many_lanes(folder: Path, rows: int, days: int = 9990) -> None:
    moves = [f"R{n},P{n},D{n},1,0,{days}" for n in range(rows)]
    _write(folder, moves, [f"P{n},D{n},100" for n in range(rows)])


def separate_lanes(folder: Path, lanes: int = 3000, days: int = 9000) -> None:
    starts = [n * days // lanes for n in range(lanes)]
    moves = [f"R{n},P{n},D{n},1,{start},{start + 2}" for n, start in enumerate(starts)]
    _write(folder, moves, [f"P{n},D{n},100" for n in range(lanes)])


def long_remarks(folder: Path, rows: int = 20_000, letters: int = 100_000) -> None:
    _write(folder, None, ["P,D,100"])
    duckdb.sql(f"""
        COPY (
            SELECT 'R' || n AS requirement_id, 'P' AS port, 'D' AS destination, 1 AS short_tons,
                n % 50 AS start_day, n % 50 + 5 AS end_day, repeat('x', {letters}) AS remarks
            FROM range({rows}) AS numbers(n)
        ) TO '{folder / "requirements.parquet"}' (COMPRESSION zstd)
    """)


def stray_cell(folder: Path, down: int = 49_000, across: int = 1000) -> None:
    _write(folder, None, ["P,D,100"])
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.append(HEADER.split(","))
    sheet.append(["A", "P", "D", 1, 0, 5])
    sheet.cell(down, across, "x")
    book.save(folder / "requirements.xlsx")


FILES: dict[str, Callable[[Path], None]] = {
    "1,950 one-load rows with windows of 9,990 days": long_windows,
    "130 of them, just within the limit": partial(long_windows, rows=130),
    "130 of them, each on a lane of its own": partial(long_windows_on_many_lanes, rows=130),
    "3,000 separate lanes over 9,000 days": separate_lanes,
    "Parquet with 2 GB of remarks": long_remarks,
    "A stray cell at row 49,000, column 1,000": stray_cell,
}


def run(source: Path, folder: Path) -> tuple[int, float, float]:
    """The exit status, seconds and MB of a whole run with both reports."""
    reports = [f"--report={folder / name}" for name in ("report.xlsx", "report.html")]
    line = [MNCP, "run", str(source), "--direct", f"--db={folder / 'runs.duckdb'}", *reports]
    (ended, seconds), mb = watched(lambda: timed(lambda: subprocess.run(line, capture_output=True)))
    return ended.returncode, seconds, mb


def main() -> None:
    header("File", "KB", "Result", "Seconds", "MB", "× tiny's seconds", "× tiny's MB")
    with tempfile.TemporaryDirectory() as folder:
        run(TINY, Path(folder))  # so that no run below compiles leveling
        _, usual_seconds, usual_mb = run(TINY, Path(folder))
    for name, make in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            (source := Path(folder, "input")).mkdir()
            make(source)
            size = sum(path.stat().st_size for path in source.iterdir()) // 1000
            status, seconds, mb = run(source, Path(folder))
        result = {0: "solved", 3: "refused"}.get(status, f"exit status {status}")
        row([name, size, result, seconds, round(mb), seconds / usual_seconds, mb / usual_mb])


if __name__ == "__main__":
    main()
