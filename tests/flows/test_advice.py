from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from schemas.settings import Settings
from tests.support import TINY, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
TABLES = {
    "requirements": """ULN,POD,DEST,Weight (lb),EAD,RDD,Fixed,road_transit_days
=A1,HARBOR,DEPOT,312000,2027-01-01,2027-01-02,,
007,BAY,CAMP,156000,2027-01-05,2027-01-08,no,3
KEEP,HARBOR,DEPOT,520000,2027-02-01,2027-02-02,Y,
""",
    "modes": "mode,share,payload_tons,speed_mph\nroad,1,13,40",
    "distances": "port,destination,mode,miles\nHARBOR,DEPOT,road,300\nBAY,CAMP,road,300",
    "nodes": "node,latitude,longitude\nCOVE,30,-90\nCAMP,33,-90",
    "capacities": "node,road_capacity\nHARBOR,4\nDEPOT,30\nCAMP,9\nCOVE,9\nBAY,0",
    "alternates": "POD,Alt POD,Delay\nbay,cove,1\nHARBOR,COEV,",
}
CHANGES = {
    "UPDATE advice SET requirement_id = 'KEEP' WHERE kind = 'slip'": "to KEEP is not lawful",
    "UPDATE advice SET becomes = 'HARBOR' WHERE kind = 'port'": "to 007 is not lawful",
    "UPDATE advice SET days = 1 WHERE kind = 'slip'": "arrives too late",
    "UPDATE advice SET objective = 1, saving = 43 WHERE step = 2": "objective is 1.0",
    "UPDATE advice_shipments SET loads = 1": "leaves cargo behind",
}


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advised")
    plan = write_files(folder / "plan", **TABLES)
    job = Job(input=plan, questions={"advice": {"changes": 3}}, db=folder / "mncp.duckdb")
    return run_job(job, Engine()).saved.path.read_bytes()


@pytest.mark.slow
def test_advice_from_a_planners_file_to_a_revised_plan_and_cells_to_send_back(cli):
    plan = write_files("plan", **TABLES)
    scenario = "[scenarios.'a b']\nclose = { node = 'CAMP', to_day = 2027-01-03 }\ntons = 2"
    (plan / "mncp.toml").write_text(scenario)
    reports = "--report=r.html", "--report=r.xlsx"
    out = cli("advise", plan, "--changes=3", "--direct", "--out=new", *reports).out
    assert "Send 007 through COVE, 1 day later, and not BAY. BAY then needs 6 fewer" in out
    # HARBOR's peak is KEEP's, so no node's peak falls.
    assert "Let =A1 arrive 2 days later, by 2027-01-04 (day 3). The nodes then need 8 fewer" in out
    assert "No other change that is allowed was found to help." in out
    assert "left alone: 1 requirement." in out
    assert "COEV has no route, so its rows are not used. Did you mean COVE?" in out
    assert (plan / "requirements.csv").read_text() == TABLES["requirements"]

    cells = [row[:6] for row in openpyxl.load_workbook("r.xlsx")["Advice"].values]
    assert (1, 3, "007", "POD", "BAY", "COVE") in cells
    assert (1, 3, "007", "EAD", datetime(2027, 1, 5), datetime(2027, 1, 6)) in cells
    assert (2, 2, "=A1", "RDD", datetime(2027, 1, 2), datetime(2027, 1, 4)) in cells
    assert "one more day would help most" not in Path("r.html").read_text("utf-8")

    assert "\n'=A1," in Path("new/requirements.csv").read_text()
    old, new = (Settings.load(Path(folder, "mncp.toml")) for folder in ("plan", "new"))
    assert new.scenarios == old.scenarios != {}
    revised = cli("run", "new", "--direct", "--json").json
    assert [(revised["solutions"][1]["objective"],)] == sql("SELECT min(objective) FROM advice")
    assert "There is no advice." in cli("advise", "new", "--direct").out
    assert "Name a new folder" in cli("advise", plan, "--out=plan", status=2).err


def test_it_is_verified_and_repeated(advised, cli):
    Path("mncp.duckdb").write_bytes(advised)
    assert "ok      The advice figures agree" in cli("verify").out
    first = cli("show", "--json").json["advice"]
    assert cli("rerun", "latest", "--direct", "--json").json["advice"] == first != []


@pytest.mark.parametrize("change", CHANGES)
def test_verify_checks_each_change_and_the_final_plan(change, advised, cli):
    Path("mncp.duckdb").write_bytes(advised)
    sql(change, write=True)
    assert CHANGES[change] in cli("verify", status=1).out


def test_other_runs_take_no_notice_of_alternates(cli):
    plan = write_files("plan", **TABLES | {"alternates": "some,notes\n1,2"})
    cli("run", plan, "--direct")
    assert ("alternates",) not in sql("SELECT table_name FROM inputs")
    assert "headers of the alternates" in cli("advise", plan, "--direct", status=3).out


@pytest.mark.slow
def test_it_says_why_there_is_none_and_when_no_plan_is_possible(cli):
    out = cli("advise", TINY, "--max-slip-days=0", "--direct", "--report=r.html").out
    assert "There is no advice. No requirement may be changed." in out
    cli("verify")
    limited = "node,mode,capacity,max_expansion\nHARBOR,road,4,0"
    plan = write_files("plan", **TABLES | {"capacities": limited})
    out = cli("advise", plan, "--direct", "--report=r.html", status=4).out
    assert "the shortfall falls from 24 to 16 asset-days" in out
    cli("verify")
