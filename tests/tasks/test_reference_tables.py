"""The tables beside the requirements, in the units and layouts in which people keep them."""

from datetime import date

import pytest

from tests.support import HEADER, doubts, errors, read, said
from tests.tasks.saving import as_xlsx

C_DAY = date(2027, 1, 10)
MOVE = f"{HEADER}\nA,NA,1E05,1000,0,9"
MODES = "mode,asset,share,payload_tons,speed_mph,hours_per_day\n"


def capacities(text, columns=("capacity",), **settings):
    accepted = read(MOVE, capacities=text, **settings)
    assert accepted.problem and not doubts(accepted), accepted.findings
    return accepted.problem.capacities[list(columns)].fillna(-1).to_numpy().ravel().tolist()


def routes(text, column="miles", **settings):
    accepted = read(MOVE, distances=text, capacities=None, **settings)
    assert accepted.problem and not doubts(accepted), accepted.findings
    return accepted.tables["distances"].sort_values("mode", ascending=False)[column].tolist()


def codes(accepted):
    return [code for code, _ in errors(accepted)]


@pytest.mark.parametrize(
    "text",
    [
        "node,mode,STONS/day\nNA,road,52\nNA,rail,165",
        "node,mode,Capacity (short tons per day)\nNA,road,52\nNA,rail,165",
        "node,mode,Daily throughput in lbs\nNA,road,104000\nNA,rail,330000",
        "Node,Road (t/day),RailCapacityTonnes\nNA,47.17,149.69",
        "Node,Trucks a day,Rail STON/day\nNA,4,165",
        ",Capacity (STONS/day),\nNode,Road,Rail\nNA,52,165",
        "Node,Road,Rail\n,STON/day,STON/day\nNA,52,165",
        "Node,Capacity,\n,Trucks,Rail\n,STONS/day,cars/day\nNA,52,5",
        "node,mode,capacity\n,,(STON/day)\nNA,road,52\nNA,rail,165",
        "node,mode,capacity,UOM\nNA,Highway,4,trucks/day\nNA,Rail car,165,ST",
        "node,mode,capacity,Per\nNA,road,52,STON/day\nNA,rail,165,STON/day",
        "node,road,rail,Road unit,Rail unit\nNA,4,165,vehicles,short tons",
        "Capacities in short tons a day\n\nnode,road,rail\nNA,52,165",
        "node,road,rail\nNA,52,165\nNote: all figures are STONS per day",
        "Port of St John with 13-ton trucks\nnode,road,rail\nNA,4,5",
        "Location,Type,Capacity\nNA,Lorry,4\nNA,Railway,5",
    ],
)
def test_a_capacity_is_in_the_unit_that_any_header_row_column_or_title_names(text):
    assert capacities(text) == [4, 5]


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("node,mode,Capacity (tons/day)\nNA,road,52", "unit_assumed"),
        (",Storage,\nnode,road,rail\nNA,52,165", "unit_assumed"),
        ("Pallets a week\nnode,road,rail\nNA,52,165", "unit_assumed"),
        ("node,mode,capacity,unit\nNA,road,52,boxes", "columns_may_matter"),
        ("node,mode,capacity,Day\nNA,road,52,4", "columns_may_matter"),
        ("node,mode,capacity,Status\nNA,road,52,Closed", "columns_may_matter"),
        (",Capacity (TEU/day),\nnode,road,rail\nNA,52,165", "unit_conflict"),
        ("node,road,rail\n,per week,per week\nNA,52,165", "unit_conflict"),
        ("node,mode,capacity,unit\nNA,road,52,STON/week", "unit_conflict"),
        ("node,mode,capacity,unit\nNA,road,52,MT/day", "unit_conflict"),
        ("node,mode,STONS/day,unit\nNA,road,52,trucks", "unit_conflict"),
        ("node,mode,capacity,unit\nNA,road,52,STON\nNA,rail,5,", "unit_unknown"),
        ("node,mode,Trucks per hour\nNA,road,52", "missing_column"),
        ("node,capacity\nNA,52", "missing_column"),
    ],
)
def test_a_capacity_that_could_mean_something_else_is_refused_or_leads_the_output(text, outcome):
    accepted = read(MOVE, capacities=text)
    assert set(codes(accepted) or doubts(accepted)) == {outcome}


def test_columns_that_cannot_matter_raise_no_doubt():
    text = "No.,node,Country,road,rail,Total,Status,Notes\n1,NA,Norway,4,5,9,Open,12"
    assert doubts(read(MOVE, capacities=text)) == []


def test_tons_are_divided_by_the_mean_load_and_a_limit_is_in_its_capacitys_unit():
    modes = MODES + "road,small,0.5,10,40,\nroad,large,0.5,40,40,"  # 80 tons are 4 + 1 loads
    text = "node,Capacity (STONS/day),Max expansion\nNA,80,32\n1E05,unlimited,no limit"
    assert capacities(text, ["capacity", "max_expansion"], modes=modes) == [5, 2, 1e9, -1]
    assert "16 by road" in said(read(MOVE, capacities=text, modes=modes), "capacity_converted")


@pytest.mark.parametrize(
    ("header", "days", "expected"),
    [
        ("Effective from,Valid until", ["3,6"], [3, 6]),
        ("from,to", ["3,9999", "0001-01-01,2"], [3, -1, -1, 2]),
        ("from,to", ["02/03/2027,31/12/9999"], [51, -1]),
        ("from,to", ["3,ongoing"], [3, -1]),
        ("from,to", ["7,", "0,", "3,"], [7, -1, 0, 2, 3, 6]),
        ("from,to", [",3", ",9"], [-1, 3, 4, 9]),
    ],
)
def test_the_days_on_which_a_capacity_holds(header, days, expected):
    text = "\n".join([f"node,mode,capacity,{header}", *(f"NA,road,1,{pair}" for pair in days)])
    found = capacities(text, ["from_day", "to_day"], c_day=C_DAY)
    pairs = [sorted(zip(each[::2], each[1::2], strict=True)) for each in (found, expected)]
    assert pairs[0] == pairs[1]


def test_steps_that_start_together_overlap_and_days_before_the_first_are_named():
    start = "node,mode,capacity,from\nNA,road,1,3\nNA,road,2,"
    assert codes(read(MOVE, capacities=start + "3")) == ["capacity_overlap"]
    assert "on 3 of the days" in said(read(MOVE, capacities=start + "5"), "no_capacity_on_days")


@pytest.mark.parametrize(
    "text",
    [
        ",,Distance (km),\nFrom,To,Road,Rail\nNA,1E05,160.9344,321.8688",
        "From,To,Distance,\n,,Truck,Train\n,,km,miles\nNA,1E05,160.9344,200",
        "From,To,mode,Distance,Unit\nNA,1E05,road,160.9344,km\nNA,1E05,rail,200,mi",
        "All distances in kilometres\nFrom,To,Road,Rail\nNA,1E05,160.9344,321.8688",
        "From,To,Via,Miles\nNA,1E05,Truck,100\nNA,1E05,Train,200",
        "Miles\nmode,POD,X,1E05,Notes\nroad,NA,5,100,a\nrail,NA,,200,b",
        "Miles\ndestination,Type,NA\n1E05,road,100\n1E05,rail,200",
        "Miles\n1E05,mode,port\n100,road,NA\n200,rail,NA",
        "km,1E05,,X,\n,Road,Rail,Road,Rail\nNA,160.9344,321.8688,1,1",
        ",Road (miles),,Rail (miles),\nFrom/To,NA,1E05,NA,1E05\nNA,0,100,-,200\n1E05,7,0,7,-",
    ],
)
def test_distances_in_any_unit_and_layout(text):
    assert routes(text) == [100, 200]


@pytest.mark.parametrize(
    "text",
    [
        ",,Transit days,\nFrom,To,Road,Rail\nNA,1E05,1.2,3",
        "From,To,Road (hours),Rail (hrs)\nNA,1E05,25,72",
        "Transit times in days\nport,mode,1E05\nNA,road,2\nNA,rail,2.01",
    ],
)
def test_times_are_rounded_up_to_days(text):
    assert routes(text, "transit_days") == [2, 3]


def test_hours_are_ambiguous_for_a_mode_that_rests():
    modes = MODES + "road,,1,13,40,10"
    assert codes(read(MOVE, distances="from,to,hours\nNA,1E05,20", modes=modes)) == [
        "unit_conflict"
    ]


def test_a_distance_with_no_mode_is_for_all_unless_a_title_names_one():
    text = "from,to,miles\nNA,1E05,100"
    assert routes(text) == [100, 100]
    assert "for road and for rail" in said(read(MOVE, distances=text), "mode_assumed")
    assert codes(read(MOVE, distances=f"Road distances\n{text}")) == ["no_route"]


def test_a_fault_in_a_matrix_names_its_cell():
    text = "Miles\nport,1E05,KÖLN\nNA,100,-5"
    [fault] = [found for found in read(MOVE, distances=text).findings if found.severity == "error"]
    assert (fault.row_number, fault.column_name, fault.value) == (3, "KÖLN", "-5")


def test_a_pivot_table_of_tons_is_no_matrix_of_distances():
    moves = [line.split(",") for line in MOVE.splitlines()]
    for title, miles in (("Sum of STONS", [1100, 1220]), ("Mileage chart (miles)", [7, 7])):
        book = as_xlsx({"Moves": moves, "Sheet2": [[title], ["POD", "1E05"], ["NA", 7]]})
        assert read(book).tables["distances"]["miles"].tolist() == miles


def test_a_mode_keeps_its_own_name_and_is_known_by_the_usual_ones():
    modes = "mode,share,Payload (t),speed_mph\nTruck,30%,12,40\nTrain,70%,30,22"
    nodes = "node,lat,lon\nNA,0,1\n1E05,0,2"
    accepted = read(MOVE, modes=modes, nodes=nodes, distances=None)
    assert accepted.tables["distances"][["mode", "miles"]].to_numpy().tolist() == [
        ["Truck", 82.9],
        ["Train", 89.8],
    ]
    assert set(accepted.problem.capacities["mode"]) == {"Truck", "Train"}


def test_a_column_of_units_gives_each_requirement_its_own():
    text = "ULN,POD,DEST,Weight,UOM,EAD,RDD\nA,NA,1E05,4000,LB,0,9\nB,NA,1E05,3,STON,0,9"
    assert read(text).tables["requirements"]["short_tons"].tolist() == [2, 3]
    assert errors(read(text + "\nC,NA,1E05,3,MTON,0,9")) == [("unit_conflict", 4)]


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("53°30'36\"N", "8°15'W"),
        ("N 53 30.6", "W008 15.0"),
        ("53º 30\u2032 36\u2033 n", "-8:15:00"),
        ("533036N", "0081500W"),
        ("53,51° N", "8.250W"),
        ("53d30m36sN", "-8,25"),
    ],
)
def test_ways_to_write_a_place(latitude, longitude):
    nodes = read(nodes=f"node\tLat (deg)\tLon\nX\t{latitude}\t{longitude}").tables["nodes"]
    assert nodes[["latitude", "longitude"]].to_numpy().tolist() == [[53.51, -8.25]]


@pytest.mark.parametrize(
    "latitude", ["53°30'E", "53°61'N", "-53°30'S", "53.5°30'", "north", "2.2-"]
)
def test_a_place_that_cannot_be_read(latitude):
    assert codes(read(nodes=f"node;lat;lon\nX;{latitude};1")) == ["not_a_number"]


def test_a_header_can_mean_different_things_in_two_tables():
    moves = "ULN,Site,Goal,STONS,EAD,RDD\nA,NA,1E05,1,0,9"
    lanes = "Goal,Site,miles\nNA,1E05,5"
    shared = {"port": "Site", "destination": "Goal"}
    own = {"distances": {"port": "Goal", "destination": "Site"}}
    assert read(moves, distances=lanes, columns=shared | own).problem
    assert codes(read(moves, distances=lanes, columns=shared)) == ["no_route"]
    slip = read(columns={"capacities": {"max_expansion": "Room"}})
    assert "[input.columns.capacities]" in said(slip, "unused_mapping")


# The tables against each other.


def test_capacities_far_above_the_traffic():
    all_in_pounds = read(MOVE, capacities="node,road,rail\nNA,104000,264000\n1E05,78000,198000")
    assert doubts(all_in_pounds) == ["implausible_capacities"]
    one_large = read(MOVE, capacities="node,road,rail\nNA,4,4\n1E05,3,3000")
    assert doubts(one_large) == []
    assert "1E05 can handle 3,000 rail loads" in said(one_large, "unusual_capacity")


@pytest.mark.parametrize("capacity", [4, 4000])
def test_a_faulty_distance_is_named_whatever_the_capacities(capacity):
    [_, port, destination] = MOVE.splitlines()[-1].split(",")[:3]
    refused = read(
        MOVE,
        distances=f"port,destination,miles\n{port},{destination},about 300",
        capacities=f"node,mode,capacity,from_day,to_day\n{port},road,{capacity},0,9",
    )
    assert (refused.problem, codes(refused)) == (None, ["not_a_number"])


def test_a_zero_distance_counts_only_on_a_route_in_use():
    start = "from,to,road miles,rail miles\nNA,1E05,100,"
    assert doubts(read(MOVE, distances=start + "0")) == ["zero_distance"]
    assert doubts(read(MOVE, distances=start + "100\nNA,X,5,0")) == []


@pytest.mark.parametrize("place", ["6.96,50.94", "50.94,-96.96", "0,0"])
def test_a_place_that_the_distances_contradict(place):
    nodes = f"node,lat,lon\nNA,53.5,8.6\n1E05,41.4,2.2\nÅBO,60.5,22.3\nKÖLN,{place}"
    assert "KÖLN" in said(read(nodes=nodes), "place_in_doubt")
    known = "from,to,miles\nNA,1E05,1100\nÅBO,1E05,2000\nNA,KÖLN,400"
    accepted = read(f"{HEADER}\nA,ÅBO,KÖLN,10,0,40", nodes=nodes, distances=known)
    assert [found.row_number for found in accepted.findings if "doubt" in found.code] == [5]
    assert doubts(accepted) == ["estimate_in_doubt"]


def test_a_place_with_no_known_distance_that_is_far_from_all():
    nodes = "node,lat,lon\nNA,53.5,8.6\nKÖLN,-50.94,6.96"
    known = "from,to,miles\nNA,1E05,1100\nÅBO,1E05,2000"
    accepted = read(f"{HEADER}\nA,NA,KÖLN,10,0,40", nodes=nodes, distances=known)
    assert "KÖLN" in said(accepted, "estimate_in_doubt")
