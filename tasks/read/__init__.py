"""The step `read`: find each table among the input's files, and parse its cells.

Start at `reader.py`. For each table it goes through these:

    formats/            a file's bytes become sheets of cells
    sheet_choice.py     which sheet holds the table, by its title and its header
    header_checks.py    whether that header will do
    body.py             which lines are rows, and which are titles, totals or notes
    column_parser.py    cells become text, numbers and days
    shape.py, cross_checks.py   faults that no one cell shows
"""

from tasks.read.reader import read
from tasks.read.reading import Reading

__all__ = ["Reading", "read"]
