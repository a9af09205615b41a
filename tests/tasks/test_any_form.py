"""Seeded properties: any ordinary form reads back the same, and nothing gives a traceback."""

import csv
import io
import tempfile
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import CLEAN, DATA, HEADER, read, rows_of
from tests.tasks.saving import ONE_TABLE, WITH_SHEETS

C_DAY = date(2027, 1, 10)
HEADERS = [
    ["requirement_id", "ULN", "Req ID"],
    ["port", "POD", "POD_GEOLOC"],
    ["destination", "DEST", "Dest Code"],
    ["{}", "Weight ({})", "Total {}"],
    ["start_day", "EAD", "Start Date"],
    ["end_day", "RDD", "RDD_DEST"],
]
UNITS = {"STONS": "1", "kg": "907.18474", "lbs": "2000", "tonnes": "0.90718474"}
DAYS = [
    lambda day: day,
    lambda day: f"{'N' if day < 0 else 'C'}{abs(day):03}",
    lambda day: f"C{day:+}",
    lambda day: C_DAY + timedelta(day),
    lambda day: f"{C_DAY + timedelta(day):%d%b%y}".upper(),
    lambda day: f"{C_DAY + timedelta(day):%m/%d/%Y}",
    lambda day: f"{C_DAY + timedelta(day):%d.%m.%Y}",
]
moves = st.lists(
    st.tuples(
        st.from_regex(r"[0-9A-F]{1,5}|NA|TRUE|[a-z][,;\"] [a-z]", fullmatch=True),
        st.sampled_from(["NA", "ÅBO"]),
        st.sampled_from(["1E05", "KÖLN"]),
        st.integers(1, 99_999).map(lambda tenths: Decimal(tenths) / 10),
        st.integers(-9, 40),
        st.integers(50, 90),
    ),
    max_size=6,
    unique_by=lambda move: move[0],
    # One row settles the decimal mark and the order of dates, as some row nearly always does.
).map(lambda rows: [*rows, ("LAST", "NA", "KÖLN", Decimal("0.0001"), 10, 20)])


def saved(rows, form, rng):
    if form in WITH_SHEETS or form in ONE_TABLE:
        rows = [[float(c) if isinstance(c, Decimal) else c for c in row] for row in rows]
        if form in ONE_TABLE:
            return ONE_TABLE[form](rows)
        return WITH_SHEETS[form]({"Cover": [["A notional plan"]], "Moves": rows})
    marks = rng.choice([{}, str.maketrans(".,", ",."), str.maketrans(".,", ", ")])
    style = rng.choice(["{:f}", "{:,f}"])
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text, delimiter=form, lineterminator=rng.choice(["\n", "\r\n", "\r"]), quoting=quoting
    )
    writer.writerows(
        [style.format(c).translate(marks) if isinstance(c, Decimal) else c for c in row]
        for row in rows
    )
    return text.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
    )


@settings(max_examples=80)
@given(
    moves, st.sampled_from([*WITH_SHEETS, *ONE_TABLE, *",;\t|"]), st.randoms(use_true_random=False)
)
@pytest.mark.slow
def test_a_clean_table_in_any_ordinary_form_reads_back(moves, form, rng):
    unit, day, case = (
        rng.choice(list(UNITS)),
        rng.choice(DAYS),
        rng.choice([str, str.upper, str.lower]),
    )
    header = [case(rng.choice(names).format(unit)) for names in HEADERS] + ["Remarks", None]
    rows = [
        [
            name,
            case(port) + " ",
            case(to),
            tons * Decimal(UNITS[unit]),
            day(start),
            day(end),
            "x",
            None,
        ]
        for name, port, to, tons, start, end in moves
    ]
    for extra in ([None] * 8, header, ["Subtotal", None, None, Decimal(5), None, None, None, None]):
        if rng.random() < 0.3:
            rows.insert(rng.randint(0, len(rows)), extra)
    order = rng.sample(range(1, 8), 7)
    table = [[row[at] for at in (0, *order)] for row in (header, *rows)]
    banner = [["UNCLASSIFIED"], []] * rng.randint(0, 1)
    accepted = read(saved([*banner, *table, *banner], form, rng), c_day=C_DAY)
    assert rows_of(accepted) == [[*move[:3], float(move[3]), *move[4:]] for move in moves]
    assert accepted.rows["read"] == len(moves)


def test_parquet_with_its_own_types():
    with tempfile.TemporaryDirectory() as folder:
        duckdb.sql(f"""
            SELECT * REPLACE (short_tons::FLOAT AS short_tons,
                DATE '{C_DAY}' + start_day::INT AS start_day,
                (DATE '{C_DAY}' + end_day::INT)::TIMESTAMP AS end_day), [1, 2] AS nested
            FROM read_csv('{CLEAN / "requirements.csv"}', all_varchar = true)
        """).write_parquet(path := f"{folder}/plan.parquet")
        assert rows_of(read(Path(path).read_bytes(), c_day=C_DAY)) == rows_of(read())


def survives(accepted):
    rows = accepted.rows
    assert rows["read"] == rows["accepted"] + rows["set_aside"] + rows["rejected"]
    assert accepted.problem or any(finding.severity == "error" for finding in accepted.findings)


FILES = [path.read_bytes() for path in sorted((DATA / "inputs").glob("*/*.*"))]


@settings(max_examples=100)
@given(st.sampled_from(FILES), st.floats(0, 1), st.integers(0, 6000), st.binary(max_size=30))
def test_arbitrary_bytes_give_findings_and_no_traceback(content, where, cut, noise):
    at = int(where * len(content))
    survives(read(content[:at] + noise + content[at + cut :], on_invalid="skip"))


TABLES = {
    "requirements": [
        f"{HEADER},rail_share,road_transit_days,PAX",
        "A,NA,1E05,5,0,9,,,",
        "B,NA,1E05,5,0,9,1,2,",
    ],
    "distances": ["port,destination,road,rail,rail_transit_days", "NA,1E05,1,1,", "NA,X,1,,2"],
    "capacities": [
        "node,mode,capacity,from_day,to_day,max_expansion",
        "NA,road,1,,,",
        "NA,road,1,2,3,4",
    ],
    "modes": [
        "mode,asset,share,payload_tons,speed_mph,hours",
        "road,,0.5,1,40,",
        "rail,x,0.5,1,40,24",
    ],
    "nodes": ["node,name,lat,lon", "NA,a,1,2", "1E05,,3,4"],
}
ODD = [
    "",
    " ",
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e999",
    "1e-999",
    "0.5",
    "9" * 400,
    "9999",
    "46400",
    "50%",
    "%",
    "A",
    "NA",
    "0001-01-01",
    "2027-01-10",
    "8999-01-01",
    "1/2/3",
    "31/31/31",
    "C-999999",
    "²",
    "٣",
    "road",
    "Total",
    "#REF!",
]
cells = st.sampled_from(ODD) | st.sampled_from(ODD) | st.text(max_size=8) | st.floats().map(str)
edits = st.tuples(st.sampled_from(list(TABLES)), st.integers(0, 20), cells)


@settings(max_examples=80)
@given(st.lists(edits, min_size=1, max_size=4), st.sampled_from([None, C_DAY]))
@pytest.mark.slow
def test_arbitrary_cells_give_findings_and_no_traceback(edits, c_day):
    tables = {name: [line.split(",") for line in lines] for name, lines in TABLES.items()}
    for name, at, cell in edits:
        row = tables[name][1 + at % 2]
        row[at // 2 % len(row)] = cell
    texts = {
        name: pd.DataFrame(rows).to_csv(header=False, index=False, escapechar="\\")
        for name, rows in tables.items()
    }
    survives(read(**texts, on_invalid="skip", c_day=c_day))
