import io

import pytest
from rich.cells import cell_len
from rich.console import Console

from flows.cli import display

HEADINGS = ["Node", "Name", "Peak handled", "Change"]
ROWS = [
    ["ABQ", "Albuquerque, NM", 1200, "Let R001649 arrive 3 days later, by day 96. That saves 429."],
    ["MSP", "Minneapolis-Saint-Paul 東京", 7, None],
]


@pytest.mark.parametrize("width", [32, 45, 80, 200])
def test_a_table_fits_the_terminal_and_breaks_no_word(width, monkeypatch, capsys):
    monkeypatch.setattr(
        display, "out", Console(file=io.StringIO(), force_terminal=True, width=width)
    )
    display.show_table(HEADINGS, ROWS)
    shown = capsys.readouterr().out
    words = {
        word for row in (HEADINGS, *ROWS) for cell in row if cell for word in str(cell).split()
    }
    assert words <= set(shown.split())
    assert max(map(cell_len, shown.splitlines())) <= width
    assert (len(shown.splitlines()) == 4) == (width == 200)
