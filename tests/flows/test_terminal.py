import io
import re
import time

import pytest
from rich.cells import cell_len
from rich.console import Console

from flows.cli import display, progress
from tasks.questions.budget import Budget
from tests.support import TINY, python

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


@pytest.mark.usefixtures("no_workers")
def test_a_log_has_the_need_first_and_then_each_question_and_how_far_it_has_got(cli, monkeypatch):
    answer = Budget.answer
    monkeypatch.setattr(progress, "LOG_SECONDS", 0.02)
    monkeypatch.setattr(Budget, "answer", lambda *given: time.sleep(0.3) or answer(*given))
    ended = cli("brief", TINY, "--direct", "--json")
    assert ended.json["status"] == "succeeded"
    need, *questions = re.findall(r"^(?:The need|Question).*?(?= after|$)", ended.err, re.MULTILINE)
    assert need == "The need is 1 truckload a day more, adding up each node's busiest day."
    assert sorted(questions) == [
        f"Question {name}: {news}"
        for name in ("advice", "budget", "courses")
        for news in ("answered", "started.")
    ]
    assert re.search(r"After \d+ s: .*budget: 2 of 2 solved", ended.err)


@pytest.mark.slow
def test_a_step_in_a_worker_says_how_far_it_has_got(cli, monkeypatch):
    heard = []
    monkeypatch.setattr(progress.Status, "within_question", lambda _, *news: heard.append(news))
    assert cli("brief", TINY, "--direct", "--json").json["status"] == "succeeded"
    assert ("advice", "choose change 1 of 10") in heard


@pytest.mark.usefixtures("no_workers")
def test_rows_that_were_left_out_lead_the_early_need_too(cli, tmp_path):
    rows = (TINY / "requirements.csv").read_text().replace("52", "lots")
    (tmp_path / "plan.csv").write_text(rows)
    flags = ["--on-invalid=skip", "--distances", TINY / "distances.csv", "--direct"]
    said = cli("budget", "plan.csv", "--modes", TINY / "modes.csv", "--add=road=9", *flags).err
    assert said.index("LEFT OUT: 1 of 3 rows") < said.index("The need is")


def test_a_command_can_start_the_server_before_it_imports_any_large_library():
    code = "import sys, flows.cli.launch; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert python(code).stdout.strip() == "set()"
