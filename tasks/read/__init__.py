"""The step `read`: find each table among the input's files, and parse its cells.

Start at `reader.py`. Each of these imports only those below it:

    tables/     which sheet holds a table, its layout, its values, and faults that no one cell shows
    sheets/     which lines are rows, and which are titles, totals or notes
    headers/    finding a header, and whether it will do
    values/     cells become numbers, days and angles
    formats/    a file's bytes become sheets of cells
    cells/      what a sheet and a cell are
"""

from tasks.read.reader import read
from tasks.read.reading import Reading

__all__ = ["Reading", "read"]
