"""Tries the remedies for an input's findings, until it runs or none is left."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from schemas.columns import TABLES
from schemas.findings import DOUBTS, Refusal, Remedy
from schemas.settings import Settings
from schemas.settings_file import flat_keys, with_keys
from schemas.toml_text import dotted, toml_line
from tasks.accept import Accepted
from tasks.read import Reading, read
from tasks.read.cells.sheet import Sheet
from tasks.read.cells.text import name_key
from tasks.read.files import Input, InputFile
from tasks.read.formats import read_sheets
from tasks.read.headers.finder import HeaderFinder
from tasks.read.tables.matrix import Ends
from tasks.suggest.columns import guess_columns

MOST_ROUNDS = 10
MOST_TONS = 5000  # a mean weight above this is taken to be in a smaller unit
LEAST_BLANKS = 0.1  # for each row. Fewer were left by mistake, and not by a pivot table
# For an error's code, the settings that may mend it, each with the values to choose from.
CHOICES: dict[str, list[tuple[str, tuple[object, ...]]]] = {
    "unit_unknown": [("input.weight_unit", ("short_tons",))],
    "ambiguous_date": [
        ("input.date_order", ("mdy", "dmy", "ymd")),
        ("input.julian_dates", (True, False)),
    ],
    "not_a_day": [("input.date_order", ("ymd", "mdy", "dmy")), ("input.julian_dates", (True,))],
    "ambiguous_number": [("input.decimal_mark", (".", ","))],
    "blank": [("input.fill_down", (True,))],
    "no_route": [("routes.no_route", ("other_modes",))],
}
SKIP = Remedy(("input", "on_invalid"), "skip", "rows with errors are left out")
Prepare = Callable[[Input, Settings], Accepted]


class Suggestion(NamedTuple):
    """The settings with the guesses in them, and what then becomes of the input."""

    settings: Settings
    remedies: list[Remedy]  # those that are likely are in the settings, and the others only offered
    accepted: Accepted

    def as_toml(self) -> str:
        """A whole settings file, in which each guess is marked."""
        lines: dict[tuple[str, ...], dict[str, str]] = {}
        for (*table, name), value in flat_keys(self.settings.model_dump(exclude_defaults=True)):
            lines.setdefault(tuple(table), {})[name] = toml_line(name, value)
        for remedy in self.remedies:
            (*table, name), why = remedy.key, " ".join(remedy.why.split())
            own = lines.setdefault(tuple(table), {})
            if remedy.is_likely:
                own[name] = f"{toml_line(name, remedy.value)}  # GUESS: {why}"
            else:
                own[str(remedy)] = f"# {toml_line(name, remedy.value)}  # CHOOSE: {why}"
        parts = [
            [*[f"[{dotted(table)}]"] * bool(table), *lines[table].values()]
            for table in sorted(lines)
        ]
        return "\n\n".join("\n".join(part) for part in parts)


def suggest(given: Input, settings: Settings, prepare: Prepare) -> Suggestion:
    """`prepare` takes an input from its bytes to its verdict."""

    def taking(before: Suggestion, *remedies: Remedy) -> Suggestion:
        changed = _with(before.settings, remedies)
        return Suggestion(changed, [*before.remedies, *remedies], prepare(given, changed))

    best = Suggestion(settings, [], prepare(given, settings))
    for _ in range(MOST_ROUNDS):
        found = [*_missing_columns(given, best), *_weight_unit(best), *best.accepted.remedies]
        if likely := [each for each in found if each.is_likely and each not in best.remedies]:
            best = taking(best, *likely)
            continue
        tried = min((taking(best, choice) for choice in _choices(best)), key=_rank, default=best)
        if _rank(tried)[0] >= _rank(best)[0]:
            break
        best = tried
    if best.accepted.problem is None and (skipping := taking(best, SKIP)).accepted.problem:
        best = skipping
    offered = [remedy for remedy in best.accepted.remedies if not remedy.is_likely]
    return best._replace(remedies=best.remedies + offered)


def _with(settings: Settings, remedies: tuple[Remedy, ...]) -> Settings:
    changes = {remedy.key: remedy.value for remedy in remedies}
    return Settings.model_validate(with_keys(settings.model_dump(), changes))


def _errors(accepted: Accepted) -> list[str]:
    return [finding.code for finding in accepted.findings if finding.severity == "error"]


def _rank(suggestion: Suggestion) -> tuple[int, int, float]:
    """Dates that are read in the wrong order make a longer plan."""
    accepted = suggestion.accepted
    how = accepted.how.get("requirements", {})
    doubts = sum(f.severity == "warning" and f.code in DOUBTS for f in accepted.findings)
    span = float(how.get("last day", 0)) - float(how.get("first day", 0))
    # An input that cannot be read at all has one error, where its rows may have many.
    unread = 10**9 * (accepted.rows["read"] == 0)
    return unread + len(_errors(accepted)), doubts, span


def _choices(best: Suggestion) -> Iterator[Remedy]:
    taken = {remedy.key for remedy in best.remedies}
    for code, count in Counter(_errors(best.accepted)).items():
        if code == "blank" and count < LEAST_BLANKS * best.accepted.rows["read"]:
            continue
        for name, values in CHOICES.get(code, ()):
            others = " or ".join(map(str, values))
            why = (
                f"the file does not say. It is {others}" if values[1:] else f"for the error {code}"
            )
            if (key := tuple(name.split("."))) not in taken:
                yield from (Remedy(key, value, why) for value in values)


def _weight_unit(best: Suggestion) -> Iterator[Remedy]:
    """Where no unit is named, the size of the figures is all that there is to go by."""
    accepted, key = best.accepted, ("input", "weight_unit")
    heading = accepted.how.get("requirements", {}).get("column short_tons")
    is_assumed = any(
        f.code == "unit_assumed" and f.column_name == heading for f in accepted.findings
    )
    if heading and (is_assumed or key in (remedy.key for remedy in best.remedies)):
        is_heavy = accepted.tons["read"] > MOST_TONS * accepted.rows["read"]
        why = f"{heading} names no unit. It is short_tons, tonnes, lb or kg"
        if best.settings.input.weight_unit in (None, "short_tons"):
            yield Remedy(
                key, "kg" if is_heavy and "ton" not in heading.lower() else "short_tons", why
            )


def _missing_columns(given: Input, best: Suggestion) -> Iterator[Remedy]:
    if not {"missing_column", "no_header"} & set(_errors(best.accepted)):
        return
    reading = read(given, best.settings)
    for finder, sheets in unread_tables(given, reading, best.settings):
        yield from guess_columns(sheets, finder, _ends_of(reading))


def unread_tables(
    given: Input, reading: Reading, settings: Settings
) -> Iterator[tuple[HeaderFinder, list[Sheet]]]:
    """Each table that could not be read, with the sheets that it may be on."""
    taken = {parsed.source for parsed in reading.tables.values()}
    for table in sorted(reading.unread):
        if file := given.file(table) or given.file("requirements"):
            finder = HeaderFinder(TABLES[table], reading.mode_names(), settings.input)
            sheets = _sheets(file, finder, settings.input.encoding)
            yield finder, [sheet for sheet in sheets if sheet.source not in taken]


def _sheets(file: InputFile, finder: HeaderFinder, encoding: str | None) -> list[Sheet]:
    try:
        return read_sheets(file.name, file.content, encoding, lambda rows: finder.find(rows).score)
    except Refusal:  # which is among the findings already
        return []


def _ends_of(reading: Reading) -> Ends:
    lanes = reading.tables.get("distances") or reading.tables.get("requirements")
    if lanes is None:
        return Ends(*[frozenset(map(name_key, reading.nodes()))] * 2)
    ends = (lanes.frame[end].dropna().unique() for end in ("port", "destination"))
    return Ends(*(frozenset(map(name_key, names)) for names in ends))
