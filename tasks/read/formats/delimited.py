"""CSV and other delimited text."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import cast

from schemas import limits
from schemas.findings import Refusal
from tasks.read.sheet import SAVE_AS, Row, Sheet, check_size

# How many columns of a table the best header among some rows has.
HeaderScore = Callable[[list[Row]], int]
DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
END = "\x1a"
SAMPLE = 200_000  # characters in which the header must be


def read_delimited(name: str, text: str, header_score: HeaderScore) -> Sheet:
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        raise Refusal("unknown_format", f"The file is JSON, not a table. {SAVE_AS}")
    # The module's own limit would make a long remark look like a quote that never closes.
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    if declared := re.match(r'"?sep=([^"\r\n])"?[^\r\n]*(\r\n|\r|\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        samples = {mark: list(islice(_rows(text[:SAMPLE], mark), 200)) for mark in DELIMITERS}
        delimiter = max(
            samples, key=lambda mark: (header_score(samples[mark]), sum(map(len, samples[mark])))
        )
    lines = max(text.count("\n"), text.count("\r"))
    check_size(lines, lines + text.count(delimiter))

    # A last line that does not come back as a row of its own was inside a quote.
    rows = list(_rows(f"{text}\n{END}", delimiter))
    if rows.pop() != [END]:
        raise Refusal(
            "open_quote",
            f'Row {len(rows) + 1} opens a quote (") that does not close, so the rows after it '
            "cannot be told apart. Remove or close the quote. If the file was cut short, export "
            "it again.",
        )
    how = {"format": "text", "delimiter": DELIMITERS.get(delimiter, delimiter)}
    return Sheet(name, rows, how=how, multiline='"' in text)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    return cast(Iterator[Row], csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
