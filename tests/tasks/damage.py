"""Damages a clean extract as people and spreadsheets do, and says what became of it.

`python -m tests.tasks.damage 20000` tries that many cases, and lists any silent difference.
"""

import random
import sys
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

from tests.support import read, rows_of
from tests.tasks.saving import ONE_TABLE, WITH_SHEETS, Marked, as_csv

DELIMITERS = [",", ",", ",", ";", "\t", "|"]
FIELDS = ["ULN", "POD", "DEST", "STONS", "EAD", "RDD"]
EXTRAS = {
    "Remarks": [None, None, "tents", "fuel, water", "see annex B"],
    "Unit Name": ["1 BDE", "HQ", "DET 2"],
    "PAX": [0, 4, 12, 140],
    "Cube": [18, 250, 1200],
}
NOTATIONS = [
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%m/%d/%y",
    "%y-%m-%d",
    "%y/%m/%d",
    "%d.%m.%y",
    "%y%m%d",
    "%d%m%y",
    "%m%d%y",
    "%Y%m%d",
    "%d%b%y",
    "%y-%b-%d",
    "%d %b 1200",
    "%d %b 2030",
    "%d %b",
    "%b %y",
    "%d1200Z%b%y",
    "%y%j",
    "%Y%j",
    "%d-%b-%y 12.00.00.000000 AM",
    "%Y-%m-%d %H:%M:%S.0000000 +00:00",
    "%b %d %Y 12:00AM",
]


class Raw(str):
    """Text that goes into a delimited file as it is, with no quotes round it."""


@dataclass
class Extract:
    rng: random.Random
    form: str  # a delimiter, or a format
    c_day: date
    moves: list[list]  # what it should read as
    header: list[str]
    rows: list[list]
    above: list[list] = field(default_factory=list)
    below: list[list] = field(default_factory=list)
    other_sheets: dict[str, list] = field(default_factory=dict)

    def some_cell(self, *names):
        """A row, and the place in it of one of these columns."""
        row = self.rng.choice(self.rows)
        row += [None] * (len(self.header) - len(row))
        return row, self.header.index(self.rng.choice(names or self.header))

    def rewrite_days(self, write, share=1.0):
        for row, move in zip(self.rows, self.moves, strict=False):
            if len(row) == len(self.header) and row[self.header.index("ULN")] == move[0]:
                for name, day in zip(("EAD", "RDD"), move[4:], strict=True):
                    if self.rng.random() < share:
                        row[self.header.index(name)] = write(self.c_day + timedelta(day))

    def saved(self):
        rows = [*self.above, self.header, *self.rows, *self.below]
        if self.form in WITH_SHEETS:
            return WITH_SHEETS[self.form]({"Moves": rows, **self.other_sheets})
        if self.form in ONE_TABLE:
            return ONE_TABLE[self.form](rows)

        def text(cell):
            if isinstance(cell, Raw) or cell in (None, ""):
                return cell or ""
            return as_csv([[cell]], self.form).decode().removesuffix("\r\n")

        return "\n".join(self.form.join(map(text, row)) for row in rows).encode()


def clean_extract(rng):
    form = rng.choice([*DELIMITERS, *DELIMITERS, *WITH_SHEETS, *ONE_TABLE])
    c_day, moves = date(2026, 1, 1) + timedelta(rng.randrange(1500)), []
    for number in range(rng.choice([3, 5, 5, 8, 20, 110] if form != "xls" else [3, 5, 20])):
        start, tons = rng.randint(-3, 40), rng.randint(300, 5000)
        lane = [rng.choice(["NA", "ÅBO"]), rng.choice(["1E05", "KÖLN"])]
        name = rng.choice(["A{:03}B", "{:04}", "U{}X"]).format(number)
        moves.append([name, *lane, tons + rng.choice([0, 0.5]), start, start + rng.randint(6, 20)])
    header = FIELDS + rng.sample(list(EXTRAS), rng.randint(0, 3))
    if rng.random() < 0.5:
        rng.shuffle(header)
    rows = []
    for move in moves:
        values = dict(zip(FIELDS, move, strict=True))
        rows.append([values[n] if n in values else rng.choice(EXTRAS[n]) for n in header])
    extract = Extract(rng, form, c_day, moves, header, rows)
    if write := rng.choice([None, None, lambda day: day, lambda day: f"{day} 00:00:00"]):
        extract.rewrite_days(write)
    if rng.random() < 0.3:
        extract.above = [["UNCLASSIFIED"], ["Notional plan, as of 10 Jan 2027 12:00"], []]
        extract.below = [[], ["Source: notional data, page 1 of 1"], ["UNCLASSIFIED"]]
    return extract


def _text(cell):
    return "" if cell is None else str(cell)


def insert_a_cell(extract):
    row, at = extract.some_cell()
    row.insert(at, None)


def delete_a_cell(extract):
    row, at = extract.some_cell()
    del row[at]


def shift_a_row(extract):
    extract.some_cell()[0][:0] = [None] * extract.rng.randint(1, 12)


def merge_two_cells(extract):
    row, at = extract.some_cell()
    row[at : at + 2] = [extract.rng.choice(" ,;").join(map(_text, row[at : at + 2]))]


def put_a_row_in_one_cell(extract):
    row = extract.rows.pop(extract.rng.randrange(len(extract.rows)))
    text = extract.rng.choice([",", ";", "\t", "|", " ", "  "]).join(map(_text, row))
    extract.rows.insert(extract.rng.choice([0, 1, len(extract.rows)]), [text])


def join_two_rows(extract):
    if len(extract.rows) > 1:
        at = extract.rng.randrange(len(extract.rows) - 1)
        extract.rows[at] += extract.rows.pop(at + 1)


def break_a_row(extract):
    row, at = extract.some_cell()
    extract.rows.insert(extract.rows.index(row) + 1, row[at:])
    del row[at:]


def split_a_number(extract):
    """As a thousands separator or a decimal comma does, without quotes."""
    every = extract.rng.random() < 0.3
    at = extract.header.index("STONS")
    for row in extract.rows if every else [extract.some_cell()[0]]:
        if at < len(row) and isinstance(row[at], int | float):
            pieces = f"{row[at]:,}".split(",") if row[at] >= 1000 else str(row[at]).split(".")
            row[at : at + 1] = pieces


def leave_stray_quotes(extract):
    if extract.form in DELIMITERS:
        at = extract.some_cell()[1]
        for row in extract.rng.sample(
            extract.rows, min(extract.rng.randint(1, 2), len(extract.rows))
        ):
            if at < len(row):
                row[at] = Raw(extract.rng.choice(['"', f'"{_text(row[at])}']))


def write_dates_another_way(extract):
    notation = extract.rng.choice(NOTATIONS)
    as_numbers = extract.rng.random() < 0.5

    def write(day):
        text = day.strftime(notation)
        return int(text) if as_numbers and text.isdigit() else text

    extract.rewrite_days(write)


def write_julian_dates(extract):
    kind = extract.rng.choice([str, int])
    extract.rewrite_days(lambda day: kind(f"{day:%y%j}"[1:]))


def let_a_spreadsheet_convert_dates(extract):
    notation = extract.rng.choice(["%d/%m/%Y", "%d/%m/%y"])
    extract.rewrite_days(
        lambda day: date(day.year, day.day, day.month) if day.day <= 12 else day.strftime(notation)
    )


def mark_a_number(extract):
    row, at = extract.some_cell("STONS", "EAD", "RDD")
    mark = extract.rng.choice(["¹", "²", "*", "①", " (1)", "†", "a", "₁", None, None, None])
    row[at] = _text(row[at]) + mark if mark else Marked(_text(row[at]), extract.rng.choice("123"))


def leave_a_placeholder(extract):
    row, _ = extract.some_cell()
    word = extract.rng.choice(["NULL", "TBD", "N/A", "-", "?", "None", "UNK", "same", '"'])
    for name in extract.rng.choice(
        [["POD", "DEST"], ["STONS"], ["EAD", "RDD"], FIELDS[1:3] + FIELDS[4:]]
    ):
        row[extract.header.index(name)] = word


def move_rows_to_another_sheet(extract):
    if extract.form in WITH_SHEETS and len(extract.rows) > 1 and not extract.other_sheets:
        at = extract.rng.randrange(1, len(extract.rows))
        top = extract.rng.choice([[], [extract.header], [["Continued"]]])
        indent = [None] * extract.rng.choice([0, 0, 2])
        extract.other_sheets["More"] = [indent + row for row in top + extract.rows[at:]]
        del extract.rows[at:]


def sort_the_header_among_the_rows(extract):
    if len(extract.rows) > 1:
        extract.above.append(extract.rows.pop(0))


DAMAGE = [
    insert_a_cell,
    delete_a_cell,
    shift_a_row,
    merge_two_cells,
    put_a_row_in_one_cell,
    join_two_rows,
    break_a_row,
    split_a_number,
    leave_stray_quotes,
    write_dates_another_way,
    write_dates_another_way,
    write_julian_dates,
    let_a_spreadsheet_convert_dates,
    mark_a_number,
    leave_a_placeholder,
    move_rows_to_another_sheet,
    sort_the_header_among_the_rows,
]


def case(seed):
    """An extract, and the names of what was done to it. One in eight is left clean."""
    rng = random.Random(seed)
    extract = clean_extract(rng)
    done = rng.sample(DAMAGE, rng.choice([0, 1, 1, 1, 1, 1, 2, 2]))
    for damage in done:
        damage(extract)
    return extract, [damage.__name__ for damage in done]


OF_ANY_FILE = ("no_capacities", "passengers_not_planned")  # warnings that say nothing of damage


def outcome(extract):
    accepted = read(extract.saved(), c_day=extract.c_day, capacities=None)
    if accepted.problem is None:
        return "refused"
    if any(f.severity == "warning" and f.code not in OF_ANY_FILE for f in accepted.findings):
        return "warned"
    if (moves := sorted(rows_of(accepted))) == sorted(extract.moves):
        return "clean"
    return "another clean file" if moves == _as_a_clean_file(extract) else "silently different"


def _as_a_clean_file(extract):
    """What it says, if the damage left no trace: every cell is one that a clean file could have.

    A weight that is deleted just before a count of passengers is such damage. No reader can see it.
    """
    moves, width = [], len(extract.header)
    for row in extract.rows:
        if any(cell is not None for cell in row[width:]):
            return None
        if extract.form in DELIMITERS and len(row) != width:
            return None
        cells = dict(zip(extract.header, row + [None] * width, strict=False))
        cells |= {n: int(cells[n]) for n in FIELDS[3:] if str(cells[n]).isdecimal()}
        if not all(isinstance(cells.get(n), int | float | None) for n in ("PAX", "Cube")):
            return None
        if not all(isinstance(cells.get(n), str | None) for n in ("Remarks", "Unit Name")):
            return None
        days = [_plain_day(cells[name], extract.c_day) for name in ("EAD", "RDD")]
        if None in days:
            return None
        if not (cells["STONS"] in (0, None, "NULL", "-") and cells.get("PAX")) and cells["STONS"]:
            moves.append([str(cells["ULN"]), cells["POD"], cells["DEST"], cells["STONS"], *days])
    return sorted(moves) if len(extract.rows) == len(extract.moves) else None


def _plain_day(cell, c_day):
    if isinstance(cell, str) and cell.endswith(" 00:00:00"):
        cell = date.fromisoformat(cell[:10])
    if isinstance(cell, date):
        return (cell - c_day).days
    return cell if isinstance(cell, int) and cell <= 366 else None


def tally(seeds):
    """How often each outcome came of damaged and of clean files, and the cases that went wrong."""
    counts, wrong = Counter(), []
    for seed in seeds:
        extract, done = case(seed)
        result = outcome(extract)
        counts["damaged" if done else "clean", result] += 1
        if result == "silently different" or (not done and result != "clean"):
            wrong.append((seed, extract.form, done, result))
        if result not in ("clean", "refused", "warned"):
            print(seed, extract.form, done, result, flush=True)
    return counts, wrong


if __name__ == "__main__":
    counts, wrong = tally(range(*map(int, sys.argv[1:])))
    print(*sorted(counts.items()), *wrong, sep="\n")
    sys.exit(bool(wrong))
