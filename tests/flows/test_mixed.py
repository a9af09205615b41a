"""Any mix of features gets through a whole briefing: its rows, its words and its reports."""

import random
from pathlib import Path

import pytest

from schemas.toml_text import toml_line
from tests.mncp.mixed import drawn_scenario
from tests.mncp.plain_model import Case
from tests.mncp.plain_teams import drawn_means
from tests.support import sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
PLAN_OR_NONE = (0, 4)


def drawn_plan(rng, **solve):
    case = Case.drawn(rng)
    for row in case.rows[1:]:
        if rng.random() < 0.2:
            row["shipped_tons"] = rng.choice([1, row["short_tons"]])
    tables, means = case.arguments(), drawn_means(rng, case)
    names = ("requirements", "capacities", "modes")
    plan = write_files("plan", **{name: tables[name].to_csv(index=False) for name in names})
    teams = {
        mode: {"rate": rate, "move_days": means["move_days"]}
        for mode, rate in means["rate"].items()
    }
    for mode, count in means["teams"].items():
        teams[mode]["count"] = count
    settings = {
        "solve": {"max_late_days": case.max_late_days, "late_cost": case.late_cost, **solve},
        "priorities": case.priorities or {},
        "scenarios": {"harder": drawn_scenario(rng, case)},
        "teams": teams,
        "fleet": means["fleet"],
    }
    (plan / "mncp.toml").write_text("\n".join(toml_line(*item) for item in settings.items()))
    return plan, case, settings


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_briefing_is_stored_reported_verified_and_repeated(seed, cli):
    rng = random.Random(seed)
    plan, flags = drawn_plan(rng)[0], ["--direct", "--report=r.html", "--report=r.xlsx"]
    if rng.random() < 0.6:
        flags.append(f"--as-of={rng.randint(1, 6)}")
        if cli("run", plan, "--direct", status=PLAN_OR_NONE).status == 0:
            flags.append("--baseline=latest")
    if rng.random() < 0.4:
        flags.append("--scenario=harder")

    cli("brief", plan, *flags, status=PLAN_OR_NONE)
    assert sql("SELECT error FROM questions WHERE error IS NOT NULL") == []
    assert Path("r.html").exists() and Path("r.xlsx").exists()
    [(run_id,)] = sql("SELECT run_id FROM runs WHERE kind = 'brief'")
    cli("show", run_id, "--json")
    assert "is verified" in cli("verify", run_id).out
    cli("rerun", run_id, "--direct", status=PLAN_OR_NONE)
    assert len(sql("SELECT DISTINCT fingerprint FROM runs WHERE kind = 'brief'")) == 1
