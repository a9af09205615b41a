"""Accounts for each column of the requirements that is not read.

Most are harmless, and are listed together. One that could change the answer is a doubt of its own,
with the setting that settles it. Each is judged by its values as well as its header.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from mncp.problem.cargo import class_of
from mncp.support.arrays import Floats
from schemas.columns import EAD
from schemas.findings import Remedy
from schemas.settings import InputSettings
from tasks.read.cells.sheet import Cell, Row, Unreadable, clipped, quoted, shown
from tasks.read.cells.text import BLANKS, header_key, name_key, words_of
from tasks.read.headers.checks import is_remark, listed
from tasks.read.headers.classes import GONE_WORDS, LEFT_WORDS
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.mode_words import OTHER_WORDS, usual_name
from tasks.read.tables import column_words as known
from tasks.read.tables.parsed import ParsedTable
from tasks.read.values.figures import is_figure
from tasks.read.values.numbers import NumberParser

SAMPLE_ROWS = 1000  # of those that have a value in the column
MOST_STATUSES = 12  # distinct values, in a column of statuses or flags
LONGEST_STATUS = 20  # characters
FEW = 1 / 3  # of the rows
COLUMNS = ("input", "columns")


class _Doubt(NamedTuple):
    what: str
    remedy: Remedy | None = None
    condition: str = "If it counts"  # under which that is the remedy


@dataclass
class _Unread:
    """A column, on the rows that have not been dropped."""

    parsed: ParsedTable
    finder: HeaderFinder
    numbers: NumberParser
    kept: list[Row]
    position: int

    @property
    def heading(self) -> str:
        return shown(self.parsed.header.cells[self.position])

    @cached_property
    def words(self) -> set[str]:
        return words_of(self.heading)

    @cached_property
    def counts(self) -> Counter[str]:
        """How many rows have each value. Blanks are left out."""
        counts: Counter[str] = Counter()
        for cell, count in Counter(row[self.position] for row in self.kept).items():
            if (text := shown(cell)).lower() not in BLANKS:
                counts[text] += count
        return counts

    @cached_property
    def rows(self) -> list[Row]:
        """The first rows that have a value here."""
        filled = (row for row in self.kept if shown(row[self.position]) in self.counts)
        return list(islice(filled, SAMPLE_ROWS))

    def cells(self, position: int | None = None) -> list[Cell]:
        """Those rows' cells in this column, or in another."""
        return [row[self.position if position is None else position] for row in self.rows]

    def figures(self, position: int | None = None) -> Floats:
        """The same as numbers, with NaN for any that is none."""
        return np.array([self._number(cell) for cell in self.cells(position)], float)

    def weights(self) -> Floats:
        """Those rows' weights, in the file's own unit."""
        parts = [self.figures(match.position) for match in self.parsed.header.matches["short_tons"]]
        return np.asarray(np.nansum(parts, axis=0))

    def has_detail(self, name: str) -> bool:
        return self.parsed.details is not None and name in self.parsed.details.frame

    def _number(self, cell: Cell) -> float | None:
        try:
            number = self.numbers.parse(cell)
        except Unreadable:
            return None
        return None if number is None else float(number)


def account_for_columns(
    parsed: ParsedTable, finder: HeaderFinder, settings: InputSettings, numbers: NumberParser
) -> None:
    """Add a doubt for each that could change the answer, and one note that lists the others."""
    header = parsed.header
    of_details = parsed.details.header.positions if parsed.details else []
    unread = [at for at in sorted({*header.unsettled, *header.ignored}) if at not in of_details]
    unread = [at for at in unread if at not in header.positions]
    if not unread:
        return
    kept = [row for number, row in enumerate(parsed.rows) if number not in parsed.dropped]
    dropped_by = set(map(header_key, settings.drop))
    harmless = []
    for position in unread:
        column = _Unread(parsed, finder, numbers, kept, position)
        is_used = header_key(column.heading) in dropped_by
        if position in header.ignored or not column.counts:
            doubt = None
        elif is_used:
            doubt = _takes_rows_out(column, already=_dropped(settings, column.heading))
        else:
            doubt = next(filter(None, (judge(column) for judge in JUDGES)), None)
        if doubt:
            _report(parsed, column.heading, doubt, settings)
        elif not is_used:
            harmless.append(quoted(column.heading))
    if harmless:
        parsed.note(
            "info", "columns_not_read", f"Columns that are not read: {', '.join(harmless)}."
        )


def _dropped(settings: InputSettings, heading: str) -> list[str]:
    named = (name for name in settings.drop if header_key(name) == header_key(heading))
    return [value for name in named for value in settings.drop[name]]


def _report(parsed: ParsedTable, heading: str, doubt: _Doubt, settings: InputSettings) -> None:
    ignoring = Remedy(("input", "ignore"), [*settings.ignore, heading], doubt.what, False)
    if doubt.remedy:
        settles = f"{doubt.condition}, set {doubt.remedy}. If not, set {ignoring}."
    else:
        settles = f"If it does not matter, set {ignoring}."
    remedy = doubt.remedy or ignoring
    parsed.doubt(clipped(heading), "columns_may_matter", f"{doubt.what} {settles}", remedy)


def _takes_rows_out(column: _Unread, already: list[str] | None = None) -> _Doubt | None:
    """A status or a flag that singles out some rows. `already` are its values that are dropped."""
    words, counts = column.words, column.counts
    is_status = bool(words & known.STATUS) and not words & known.BEFORE_THEATER
    out = known.TAKEN_OUT | known.ALSO_TAKEN_OUT if is_status else known.TAKEN_OUT
    # A long text is no status, and there may be a million of them.
    values = [text for text in counts if len(text) < LONGEST_STATUS and text[0].isalpha()]
    values = [text for text in values if header_key(text) in out]
    if not values and already is None and len(counts) <= MOST_STATUSES:
        values = _odd_statuses(column) if is_status else _marks(column)
    if not values:
        return None
    rows = sum(counts[text] if text else len(column.kept) - counts.total() for text in values)
    what = (
        f"{quoted(column.heading)} is {listed(list(values))} in {rows:,} of {len(column.kept):,} "
        "rows, which were planned like the others."
    )
    remedy = Remedy(("input", "drop", column.heading), [*(already or []), *values], what)
    return _Doubt(what, remedy, "If they should not be")


def _odd_statuses(column: _Unread) -> list[str]:
    """The rare ones that are not known to be live. Those of a "State" may be places."""
    if "state" in column.words and all(len(text) == 2 and text.isupper() for text in column.counts):
        return []
    rare = [text for text, count in column.counts.items() if count <= FEW * len(column.kept)]
    odd = [text for text in rare if header_key(text) not in known.LIVE]
    return odd if sum(column.counts[text] for text in odd) <= FEW * len(column.kept) else []


def _marks(column: _Unread) -> list[str]:
    """The values of a flag that single some rows out."""
    words, counts = column.words, column.counts
    noes = [text for text in counts if text.lower() in known.NO]
    marks = [text for text in counts if text not in noes]
    if words & known.REMOVAL and not (words & known.END or any(map(is_figure, set(marks) - {"1"}))):
        return marks
    if not all(text.lower() in known.YES for text in marks):
        return []
    marked = sum(counts[text] for text in marks)
    if words & known.KEEPING:
        return [*noes, *[""] * (counts.total() < len(column.kept))] if marks else []
    is_described = words & (known.DESCRIPTIONS | known.PIECES | known.PEOPLE)
    return marks if marked <= FEW * len(column.kept) and not is_described else []


def _is_second_day(column: _Unread) -> _Doubt | None:
    """Another date for the start or the end, unless it is an older one or says the same."""
    words, parsed = column.words, column.parsed
    others = known.BEFORE_THEATER | known.EARLIER | known.NOT_A_DAY | known.PIECES
    is_ead = header_key(column.heading) in map(header_key, EAD)  # where the LAD is the start
    if words & others or is_ead or not all(map(is_figure, column.cells())):
        return None
    for name, its_words in (("start_day", known.START), ("end_day", known.END)):
        if not words & its_words or (name == "start_day" and "dest" in words):
            continue
        read = column.cells(parsed.header.matches[name][-1].position)
        pairs = set(zip(map(shown, column.cells()), map(shown, read), strict=True))
        is_same = all(own == other for own, other in pairs)
        # The same days may be written as dates in one column, and as numbers in the other.
        is_one_to_one = len(pairs) == len(dict(pairs)) == len({other for _, other in pairs})
        is_full = column.counts.total() == len(column.kept)
        if is_same or (is_one_to_one and is_full and not words & known.REVISED):
            continue
        used = [shown(parsed.header.cell(match)) for match in parsed.header.matches[name]]
        what = f"{quoted(column.heading)} has other days than {quoted(used[-1])}, which was used."
        remedy = Remedy(
            (*COLUMNS, name), [column.heading, *used], "the first that is filled counts"
        )
        return _Doubt(what, remedy)
    return None


def _counts_pieces(column: _Unread) -> _Doubt | None:
    """The weight beside a count may be that of one piece, unless another column shows which."""
    parsed = column.parsed
    weight = parsed.heading("short_tons")
    is_settled = column.has_detail("weight_multiplier") or words_of(weight) & known.WHOLE_WEIGHT
    if not column.words & known.PIECES or column.words & (known.PEOPLE | GONE_WORDS) or is_settled:
        return None
    pieces, weights = column.figures(), column.weights()
    if not (pieces > 1).any():
        return None
    what = (
        f"{quoted(weight)} was taken for the whole row's weight, beside {quoted(column.heading)}."
    )
    remedy = Remedy((*COLUMNS, "weight_multiplier"), column.heading, "the weight is of one piece")
    for position in parsed.header.unsettled:
        other = column.figures(position)
        if np.isclose(other * pieces, weights, rtol=0.02).mean() > 0.9:
            return None
        if np.isclose(other, weights * pieces, rtol=0.02).mean() > 0.9:
            what += f" {quoted(parsed.header.cells[position])} is the two multiplied."
            return _Doubt(what, remedy, "If that is the row's weight")
    unsure = remedy._replace(is_likely=bool(words_of(weight) & {"unit", "each", "per", "piece"}))
    return _Doubt(what, unsure, "If it is that of one piece")


def _is_place_between(column: _Unread) -> _Doubt | None:
    words, matches = column.words, column.parsed.header.matches
    if words & known.OTHER_PLACES or is_remark(column.heading):
        return None
    ends = [matches[end][-1].position for end in ("port", "destination")]
    lanes = zip(*(map(name_key, map(shown, column.cells(at))) for at in (None, *ends)), strict=True)
    between = [place for place, *lane in lanes if place not in lane and not is_figure(place)]
    if not between:
        return None
    nodes = {name_key(shown(cell)) for at in ends for cell in {row[at] for row in column.kept}}
    share_of_nodes = sum(place in nodes for place in between) / len(between)
    is_named = words & known.STAGING or (words & known.MAY_BE_STAGING and share_of_nodes)
    if (not is_named and share_of_nodes < 1) or all(place in known.NO for place in between):
        return None
    return _Doubt(
        f"{quoted(column.heading)} names a place between the port and the destination, and the "
        "cargo was sent straight there. To plan a stop, give each part of the move a row."
    )


def _is_tons_gone(column: _Unread) -> _Doubt | None:
    words = column.words
    if not words & (GONE_WORDS | LEFT_WORDS) - {"transit"} or words & (
        known.PIECES | {"date", "day"}
    ):
        return None
    tons, weights = column.figures(), column.weights()
    if np.isnan(tons).any() or (tons > 1.1 * weights).mean() > 0.1:
        return None
    if words & LEFT_WORDS:
        if np.allclose(tons, weights) or column.has_detail("shipped_tons"):
            return None
        what = f"{quoted(column.heading)} seems to be the tons still to go, and all were planned."
        return _Doubt(what, Remedy((*COLUMNS, "short_tons"), column.heading, what))
    if not tons.any() or column.has_detail("shipped_tons"):
        return None
    what = f"{quoted(column.heading)} seems to be tons that have gone, and they were planned again."
    remedy = Remedy((*COLUMNS, "shipped_tons"), column.heading, what)
    return _Doubt(what, remedy, "If so, then for a run with --as-of")


def _says_how_it_goes(column: _Unread) -> _Doubt | None:
    """A mode, a share or a time under a header that is not known, or cargo that is outsize."""
    finder, words, counts = column.finder, column.words, column.counts
    if words & (known.BEFORE_THEATER | {"pod", "apod", "spod"}) or is_remark(column.heading):
        return None
    keys = [header_key(text) for text in counts] if len(counts) <= MOST_STATUSES else []
    by_land = [key for key in keys if key in finder.modes_by_word]
    are_modes = by_land and all(usual_name(key) in OTHER_WORDS or key in by_land for key in keys)
    if (are_modes or "mode" in words) and not column.has_detail("mode"):
        what = f"{quoted(column.heading)} seems to say how each row goes, and was not used."
        return _Doubt(what, Remedy((*COLUMNS, "requirements", "mode"), column.heading, what))
    if "outsize" in map(class_of, keys) and not column.has_detail("cargo_class"):
        what = f"{quoted(column.heading)} seems to be each row's class of cargo, and was not used."
        return _Doubt(what, Remedy((*COLUMNS, "cargo_class"), column.heading, what))
    if class_of(column.heading) == "outsize" and not set(keys) <= known.NO:
        return _Doubt("Outsize cargo was planned like any other. Head its weight Outsize STONS.")
    names = {*map(header_key, finder.modes), *map(usual_name, finder.modes)}
    if words & names or header_key(column.heading) == "transitdays":
        return _Doubt(
            f"{quoted(column.heading)} was not used. A requirement's own shares and times go in "
            "columns such as rail_share and rail_transit_days."
        )
    return None


JUDGES = (
    _says_how_it_goes,
    _is_tons_gone,
    _is_second_day,
    _counts_pieces,
    _is_place_between,
    _takes_rows_out,
)
