"""Each trial of data/inputs/field/expected.csv: one table as it was met, among the clean ones."""

import csv
import re

import pytest

import mncp
from flows.run import prepare
from schemas.findings import DOUBTS
from schemas.settings import Settings
from tasks.gather import gather
from tests.support import CLEAN, DATA

FIELD = DATA / "inputs" / "field"
TRIALS = list(csv.DictReader((FIELD / "expected.csv").read_text("utf-8").splitlines()))


def prepared(trial):
    settings = Settings.load(FIELD / trial["settings"] if trial["settings"] else None)
    path = FIELD / trial["file"]
    if trial["table"] == "all":
        return prepare(gather(path, settings), settings)
    tables = {clean.stem: clean for clean in CLEAN.glob("*.csv")} | {trial["table"]: path}
    return prepare(gather(tables.pop("requirements"), settings, tables), settings)


@pytest.mark.parametrize("trial", TRIALS, ids=lambda trial: f"{trial['file']} {trial['settings']}")
def test_a_file_gives_the_right_objective_or_names_the_cause(trial):
    accepted = prepared(trial)
    if trial["objective"]:
        assert accepted.problem, accepted.findings
        assert mncp.solve(accepted.problem, "heuristic").objective == int(trial["objective"])
        return
    naming = [found for found in accepted.findings if re.search(trial["naming"], found.message)]
    if trial["or"] == "refusal":
        assert accepted.problem is None
        assert "error" in {found.severity for found in naming}
    else:  # each of these could change the answer, so a mere warning would not do
        assert any(found.severity == "warning" and found.code in DOUBTS for found in naming)
