import pytest

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from schemas.settings import Settings
from tests.support import HEADER, HOSTILE, THEATER, write_files


@pytest.fixture(scope="session")
def theater(tmp_path_factory):
    db = tmp_path_factory.mktemp("theater") / "mncp.duckdb"
    run_job(Job(input=THEATER, db=db, settings=Settings(marking="NOTIONAL & </style>")), Engine())
    return db


@pytest.fixture
def hostile(cli):
    first, second, third = HOSTILE
    moves = f"{HEADER}\n{first},{first},{second},99,0,2\n{second},{first},{third},9,0,2"
    nodes = f"node,name,lat,lon\n{first},{second},1,1\n{second},{first},2,2\n{third},x,3,3"
    return cli(
        "run",
        write_files("in", requirements=moves, nodes=nodes),
        "--direct",
        "--report=r.html",
        "--report=r.xlsx",
    )
