"""Writes each table in a random unit, layout and format, damages it, and says what became of it.

`python -m tests.tasks.damage_tables 5000` tries that many cases, and lists any silent difference.
"""

import random
import sys
from collections import Counter
from dataclasses import dataclass
from functools import cache
from math import isnan

from flows.run import prepare
from schemas.settings import Settings
from tasks.read.files import Input, InputFile
from tests.support import doubts
from tests.tasks import damage, layouts
from tests.tasks.layouts import PLAIN
from tests.tasks.saving import (
    DIV_0,
    ONE_TABLE,
    WITH_SHEETS,
    WORKBOOKS,
    Hidden,
    Marked,
    Struck,
    as_csv,
    as_report,
)

SHOWS_LOOKS = [*WORKBOOKS, "web page"]
# These warnings only say how a sound file was read.
HARMLESS = {"unit_from_title", "no_route_or_days", "counted_elsewhere", "rows_summed"}


@dataclass
class Table(damage.Extract):
    """`header` is the lowest row of the header, and any others are at the end of `above`."""

    name: str = ""
    settings: dict | None = None

    def some_cell(self, *_):
        row = self.rng.choice(self.rows)
        row += [None] * (len(self.header) - len(row))
        return row, self.rng.randrange(len(self.header))

    def some_figure(self):
        places = [
            (row, at)
            for row in self.rows
            for at, cell in enumerate(row)
            if isinstance(cell, int | float)
        ]
        return self.rng.choice(places) if places else self.some_cell()

    def saved(self):
        if self.form != "report":
            return super().saved()
        rows = [*self.above, self.header, *self.rows, *self.below]
        return as_report(rows, ruled=self.rng.random() < 0.5)


def clean_table(rng):
    name = rng.choice(["capacities"] * 3 + ["distances"] * 3 + ["requirements"] * 2 + [*PLAIN])
    layout = getattr(layouts, name)(rng)
    forms = [*damage.DELIMITERS, *WITH_SHEETS, *ONE_TABLE]
    # Spaces cannot show which columns a group's name stands over, or a header that is blank.
    if len(layout.header) == 1 and all(layout.header[0]):
        forms.append("report")
    *upper, lowest = layout.header
    above = [*([title] for title in layout.titles), *upper]
    table = Table(rng, rng.choice(forms), layouts.C_DAY, [], lowest, layout.rows, above)
    table.name, table.settings = name, layout.settings
    if rng.random() < 0.3:
        table.above[:0] = [["UNCLASSIFIED"], ["Notional data, as of 10 Jan 2027 12:00"], []]
        table.below = [[], ["Source: notional data, page 1 of 1"], ["UNCLASSIFIED"]]
    return table


def mark_a_figure(table):
    row, at = table.some_figure()
    mark = table.rng.choice(["¹", "*", " (1)", "?", None])
    row[at] = f"{row[at]}{mark}" if mark else Marked(str(row[at]), "1")


def leave_an_error(table):
    row, at = table.some_figure()
    row[at] = table.rng.choice([DIV_0, "#N/A", "TBD", "see note"])


def split_a_figure(table):
    row, at = table.some_figure()
    row[at : at + 1] = [str(row[at])[:1], str(row[at])[1:] or "5"]


def hide_an_old_row(table):
    """It is not in the truth, and must not count in silence."""
    if table.form in SHOWS_LOOKS:
        row, at = table.some_figure()
        row[at] = 77
        index = table.rows.index(row)
        table.rows[index] = Hidden(row)


def strike_out_a_figure(table):
    if table.form in SHOWS_LOOKS:
        row, at = table.some_figure()
        row[at] = Struck("77", table.rng.choice(["", str(row[at])]))


def repeat_the_header_with_more(table):
    extra = table.rng.choice([["Page 2"], ["Remarks"], ["lbs"], table.rows[-1]])
    if extra is table.rows[-1] and len(table.rows) > 1:
        table.rows.pop()
    table.rows.insert(table.rng.randint(1, len(table.rows)), [*table.header, *extra])


def change_a_unit(table):
    """The figures are now in a unit that cannot be converted, and the header says so."""
    unit = table.rng.choice(["(pallets/week)", "(nautical miles)", "(000s)"])
    row, at = table.some_figure()
    if at < len(table.header) and table.name in ("capacities", "distances"):
        table.header[at] = f"{table.header[at] or ''} {unit}"
        row[at] = 77


DAMAGE = [
    damage.insert_a_cell,
    damage.delete_a_cell,
    damage.shift_a_row,
    damage.merge_two_cells,
    damage.put_a_row_in_one_cell,
    damage.join_two_rows,
    damage.break_a_row,
    damage.leave_stray_quotes,
    damage.move_rows_to_another_sheet,
    damage.sort_the_header_among_the_rows,
    mark_a_figure,
    leave_an_error,
    split_a_figure,
    hide_an_old_row,
    strike_out_a_figure,
    repeat_the_header_with_more,
    change_a_unit,
]


def case(seed):
    """A table, and the name of what was done to it. One in three is left sound."""
    rng = random.Random(seed)
    table = clean_table(rng)
    if rng.random() < 1 / 3:
        return table, None
    done = rng.choice(DAMAGE)
    done(table)
    return table, done.__name__


def prepared(replaced, settings):
    contents = {name: as_csv(rows) for name, rows in PLAIN.items()} | replaced
    files = tuple(InputFile(name, name, content) for name, content in contents.items())
    given = Input("test", files, requested=("alternates",))
    return prepare(given, Settings(input={"c_day": layouts.C_DAY, **settings}))


def _values(frame, *columns):
    """A table's rows in order, with None for a blank and no noise in the figures."""

    def plain(cell):
        if isinstance(cell, float):
            return None if isnan(cell) else round(cell, 3)
        return cell

    rows = zip(*(map(plain, frame[name].tolist()) for name in columns), strict=True)
    return sorted(rows, key=str)


def _capacities_on(day, rows):
    """A dated row wins over one with no days."""
    capacities = {}
    for node, mode, capacity, first, last in sorted(rows, key=lambda row: row[3:] != (None, None)):
        if (first is None or first <= day) and (last is None or day <= last):
            capacities[node, layouts.usual_mode(mode)] = int(capacity)
    return sorted(capacities.items())


def meaning(accepted):
    """All that the tables say, whatever their order and their words for the modes."""
    problem, tables = accepted.problem, accepted.tables
    move = ["requirement_id", "port", "destination", "start_day", "end_day"]
    capacities = _values(problem.capacities, "node", "mode", "capacity", "from_day", "to_day")
    return [
        _values(problem.legs, *move, "short_tons", "transit_days", "loads"),
        [_capacities_on(day, capacities) for day in (0, 9, 10, 25)],
        sorted(set(problem.network.limit.tolist())),
        "nodes" in tables and _values(tables["nodes"], "node", "latitude", "longitude"),
        "alternates" in tables
        and _values(tables["alternates"], "port", "alternate_port", "delay_days"),
    ]


@cache
def truth():
    return meaning(prepared({}, {}))


def outcome(table):
    accepted = prepared({table.name: table.saved()}, table.settings)
    if accepted.problem is None:
        return "refused"
    warnings = {found.code for found in accepted.findings if found.severity == "warning"}
    if meaning(accepted) == truth():
        return "right, with a warning" if warnings - HARMLESS else "right"
    if doubts(accepted):
        return "different, and a doubt leads"
    return "different, with a warning" if warnings - HARMLESS else "silently different"


def tally(seeds):
    """How often each outcome came of sound and damaged tables, and the cases that went wrong."""
    counts, wrong = Counter(), []
    for seed in seeds:
        table, done = case(seed)
        result = outcome(table)
        counts[table.name, "damaged" if done else "sound", result] += 1
        if result == "silently different" or (not done and result != "right"):
            wrong.append((seed, table.name, table.form, done, result))
            print(*wrong[-1], flush=True)
    return counts, wrong


if __name__ == "__main__":
    counts, wrong = tally(range(*map(int, sys.argv[1:])))
    print(*sorted(counts.items()), sep="\n")
    sys.exit(bool(wrong))
