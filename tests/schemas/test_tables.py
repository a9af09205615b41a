import pytest

from tests.support import HEADER, ROOT, errors, python, read, said

LANES = "port,destination,mode,miles\n"
MODES = "mode,share,payload_tons,speed_mph\n"
DATED = "node,mode,capacity,from_day,to_day\n"


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("modes", MODES + "road,0.3,13,40\nrail,0.6,33,22", [("shares_sum", 3)]),
        (
            "modes",
            MODES + "road,x,13,40\nrail,0.6,0,22",
            [("not_a_number", 2), ("out_of_range", 3)],
        ),
        ("modes", MODES + "road,0.3,13,40\nrail,0.7,33,22\nTotal,1,46,62", []),
        ("modes", MODES + ",1,13,40", [("blank", 2)]),
        ("modes", MODES + "road,0.5,13,40\nRoad,0.5,33,22", [("duplicate_asset", 3)]),
        (
            "capacities",
            DATED + "NA,road,1,0,5\nNA,road,2,5,9\nNA,rail,2,5,9",
            [("capacity_overlap", 3)],
        ),
        ("capacities", DATED + "NA,road,1,,\nna,road,2,,", [("capacity_overlap", 3)]),
        ("capacities", DATED + "NA,road,1,-1e308,3", [("not_a_day", 2)]),
        ("capacities", DATED + "NA,road,1,,3\nNA,road,2,4,\nNA,road,9,,", []),
        ("capacities", DATED + "NA,road,1,,\nNA,road,2,soon,later", [("not_a_day", 3)] * 2),
        ("capacities", DATED + "NA,road,1,5,4\nNA,rail,,,", [("from_after_to", 2), ("blank", 3)]),
        (
            "nodes",
            "node,lat,lon\nNA,95,0\nX,1,\nX,,",
            [("out_of_range", 2), ("half_a_position", 3), ("duplicate_node", 4)],
        ),
        (
            "requirements",
            f"{HEADER},rail_share,road_share\nA,NA,1E05,1,0,9,0.5,0.4",
            [("own_shares", 2)],
        ),
        (
            "requirements",
            f"{HEADER},rail_transit_days\nA,NA,1E05,1,0,9,-0.5",
            [("out_of_range", 2)],
        ),
        ("requirements", f"{HEADER}\nA,NA,1E05,1,0,3", []),
        ("requirements", f"{HEADER}\nA,NA,1E05,1,0,2", [("window_too_short", 2)]),
    ],
)
def test_rules(table, text, expected):
    accepted = read(**{table: text})
    assert errors(accepted) == expected
    assert (accepted.problem is None) == bool(expected)


def test_a_faulty_distance_is_reported_once_and_cannot_be_skipped():
    lanes = LANES + "P,D,road,5\nP,D,road,6\nP,D,rail,\nQ,D,road,5\nQ,D,road,5\nQ,D,rail,5"
    accepted = read(f"{HEADER}\nA,P,D,1,0,9\nB,Q,D,1,0,9", distances=lanes, on_invalid="skip")
    assert errors(accepted) == [("duplicate_lane", 2), ("duplicate_lane", 3), ("no_length", 4)]
    assert "Rows 2 and 3" in said(accepted, "duplicate_lane")
    assert accepted.problem is None


def test_the_environment_cannot_switch_validation_off(monkeypatch):
    monkeypatch.setenv("PANDERA_VALIDATION_ENABLED", "False")
    ran = python(
        cwd=ROOT,
        code=f"from tests.support import *; print(errors(read('{HEADER}\\nA,NA,1E05,-1,0,9')))",
    )
    assert ran.stdout.strip() == "[('out_of_range', 2)]", ran.stderr
