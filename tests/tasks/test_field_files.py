"""Each trial of an expected.csv in data/inputs: one table as it was met, among the clean ones."""

import csv
import re

import pytest

import mncp
from flows.run import prepare
from schemas.findings import DOUBTS
from schemas.settings import Settings
from tasks.gather import gather
from tests.support import CLEAN, DATA, doubts

TRIALS = [
    trial | {"folder": DATA / "inputs" / name}
    for name in ("field", "rows")
    for trial in csv.DictReader(
        (DATA / "inputs" / name / "expected.csv").read_text("utf-8").splitlines()
    )
]


def prepared(trial):
    settings = Settings.load(trial["folder"] / trial["settings"] if trial["settings"] else None)
    path = trial["folder"] / trial["file"]
    if trial["table"] == "all":
        return prepare(gather(path, settings), settings)
    tables = {clean.stem: clean for clean in CLEAN.glob("*.csv")} | {trial["table"]: path}
    return prepare(gather(tables.pop("requirements"), settings, tables), settings)


@pytest.mark.parametrize("trial", TRIALS, ids=lambda trial: f"{trial['file']} {trial['settings']}")
def test_a_file_gives_the_right_objective_or_names_the_cause(trial):
    accepted = prepared(trial)
    naming = [found for found in accepted.findings if re.search(trial["naming"], found.message)]
    is_doubted = any(found.severity == "warning" and found.code in DOUBTS for found in naming)
    if trial["objective"] and not (trial["or"] == "doubt" and is_doubted):
        assert accepted.problem, accepted.findings
        assert mncp.solve(accepted.problem, "heuristic").objective == int(trial["objective"])
        assert trial["folder"].name == "field" or not doubts(accepted)
    elif trial["or"] == "refusal" or (trial["or"] == "doubt" and accepted.problem is None):
        assert accepted.problem is None
        assert "error" in {found.severity for found in naming}
    else:  # each of these could change the answer, so a mere warning would not do
        assert is_doubted, accepted.findings
