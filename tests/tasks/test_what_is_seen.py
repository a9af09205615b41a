"""What is hidden, struck through or an error is never taken in silence, in any format."""

import io
import zipfile

import pytest
from openpyxl import Workbook
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

from tasks.read.formats.web_page import read_page
from tests.support import DATA, HEADER, doubts, errors, read, rows_of, said
from tests.tasks.saving import WORKBOOKS, Hidden, Struck, as_ods, as_report, saved_as, zipped

NAMES = HEADER.split(",")
A = ["A", "NA", "1E05", 10, 0, 9]
B = ["B", "NA", "KÖLN", 900, 0, 9]
CONCEALED = sorted((DATA / "inputs" / "formats").glob("concealed.*"))


def page(weight, style="", around="{}"):
    table = f"<table><tr><th>{'<th>'.join(NAMES)}<tr><td>A<td>NA<td>1E05{weight}<td>0<td>9</table>"
    return f"<html><style>{style}</style><body>{around.format(table)}"


@pytest.mark.parametrize("form", [*WORKBOOKS, "web page"])
def test_hidden_and_struck_rows_are_read_and_lead_with_their_tons(form):
    corrected = ["C", "NA", "1E05", Struck("90", "120"), 0, 9]
    crossed_out = [Struck("D"), *A[1:]]
    accepted = read(saved_as(form, [NAMES, A, Hidden(B), corrected, crossed_out]))
    assert [row[3] for row in rows_of(accepted)] == [10, 900, 120, 10]
    assert doubts(accepted) == ["hidden_rows", "struck_through"]
    assert "900.0 short tons" in said(accepted, "hidden_rows")
    assert "Rows 4 and 5" in said(accepted, "struck_through")


@pytest.mark.parametrize("path", CONCEALED, ids=lambda path: path.name)
def test_as_libreoffice_saves_them(path):
    accepted = read(path.read_bytes())
    assert [row[3] for row in rows_of(accepted)] == [1, 2, 4, 8, 16, 32]
    assert doubts(accepted) == ["hidden_column", "struck_through", "hidden_rows", "hidden_cells"]
    assert "Rows 3 and 5" in said(accepted, "struck_through")  # and not 7, for its remark


def test_the_other_tables_are_looked_at_as_closely():
    rows = [["node", "road", "rail"], Hidden(["NA", 4, 4]), ["1E05", Struck("3"), 3]]
    assert doubts(read(capacities=saved_as("xlsx", rows))) == ["hidden_rows", "struck_through"]


def test_a_hidden_line_that_is_no_row_raises_no_doubt():
    assert doubts(read(saved_as("xlsx", [Hidden(["Title"]), NAMES, A, Hidden([None])]))) == []


def test_a_rule_that_may_strike_rows_through_is_a_doubt():
    book = Workbook()
    book.active.append(NAMES)
    book.active.append(A)
    rule = FormulaRule(['$G2="x"'], font=Font(strike=True))
    book.active.conditional_formatting.add("A2:F9", rule)
    book.save(content := io.BytesIO())
    assert doubts(read(content.getvalue())) == ["struck_through"]


@pytest.mark.parametrize("shown", ["#DIV/0!", "#WERT!", "Err:502"])
def test_an_error_that_excel_saves_in_ods_as_zero(shown):
    archive = zipfile.ZipFile(io.BytesIO(as_ods({"S": [NAMES, [*A[:3], 0.0, 1, 9]]})))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts["content.xml"] = parts["content.xml"].replace(">0.0<", f">{shown}<")
    assert errors(read(zipped(parts))) == [("error_cell", 2)]


@pytest.mark.parametrize(
    ("weight", "style"),
    [
        ("<td><span hidden>4</span>10", ""),
        ('<td><b style="VISIBILITY : hidden">4<i>4</i></b>10', ""),
        ('<td><span style="font-size:0px">4</span>10', ""),
        ("<td><span class='a key'><span>4</span>4</span>10", "table .key { display: none }"),
        ("<td><span class=sortkey>4</span>10", ""),
        ("<td><i class=a>1</i>0", "@media print { .a { display: none } } .b i { display: none }"),
        ("<td><i class=a id=b>1</i>0", "#b { display: inline } .a { display: none }"),
        ("<td style='display:none'>4<td>10", ""),
        ("<td><table><tr><td><table><tr><td>10</table><td>&nbsp;</table>", ""),
        ("<td><!-- 4 -->10<script>var x = 4</script>", ""),
    ],
)
def test_a_page_is_read_as_a_browser_shows_it(weight, style):
    accepted = read(page(weight, style))
    assert (rows_of(accepted), doubts(accepted)) == ([A], [])


def test_a_table_within_a_layout_is_a_table_and_two_values_in_a_cell_are_no_number():
    layout = "<table><tr><td>Menu<td><h1>Plan</h1>{}</td></tr></table>"
    assert rows_of(read(page("<td>10", around=layout))) == [A]
    two = "<td><table><tr><td>1<td>250</table>"
    assert errors(read(page(two))) == [("not_a_number", 2)]


def test_a_hidden_table_and_a_struck_class_are_doubts():
    assert doubts(read(page("<td>10", around="<div hidden>{}</div>"))) == ["hidden_rows"]
    struck = page("<td class=xl65>10", ".xl65 { text-decoration: line-through }")
    assert doubts(read(struck)) == ["struck_through"]


@pytest.mark.parametrize("charset", ["iso-8859-1", "latin1", "us-ascii"])
def test_a_page_that_declares_latin_1_is_windows_1252(charset):
    text = page("<td>10").replace("<td>A", "<td>Š€").replace("<html>", f"<meta charset={charset}>")
    assert rows_of(read(text.encode("cp1252")))[0][0] == "Š€"


@pytest.mark.parametrize("ruled", [True, False])
def test_a_printed_report_with_spaces_in_its_values_and_blanks(ruled):
    header = ["ULN", "Unit Name", "POD", "DEST", "Short Tons", "PAX", "EAD", "RDD"]
    rows = [
        ["A 1", "1st Bde  HQ", "NEW PORT", "D", 1250.5, None, "C000", "C009"],
        ["B", None, "NEW PORT", "D", 7, 40, "C001", "C009"],
    ]
    lines = [["Notional plan, page 1"], [], header, rows[0], ["\f"], header, rows[1], ["(2 rows)"]]
    distances = "from,to,miles\nNEW PORT,D,1"
    accepted = read(as_report(lines, ruled), distances=distances, capacities=None)
    assert rows_of(accepted) == [
        ["A 1", "NEW PORT", "D", 1250.5, 0, 9],
        ["B", "NEW PORT", "D", 7, 1, 9],
    ]
    assert doubts(accepted) == []


def test_a_report_whose_row_has_slipped_out_of_its_columns_is_refused():
    text = as_report([NAMES, A]) + b"\r\nB NA 1E05 900 0 9"
    assert read(text).problem is None


@pytest.mark.parametrize(
    ("extra", "cell", "outcome"),
    [
        (",Page 2", "", []),
        (",Remarks", ",late", []),
        (",Factor", ",2", ["header_differs"]),
        (",Oversize STONS", ",5", ["second_header"]),
        (",all in kg", "", ["second_header"]),
        (",C,NA,1E05,5,0,9", "", ["misplaced_row"]),
    ],
)
def test_a_header_that_is_repeated_with_more_cells(extra, cell, outcome):
    accepted = read(f"{HEADER}\nA,NA,1E05,1,0,9\n{HEADER}{extra}\nB,NA,1E05,2,0,9{cell}")
    assert doubts(accepted) + [code for code, _ in errors(accepted)] == outcome
    assert accepted.problem is None or accepted.tons["accepted"] == 3


@pytest.mark.parametrize(
    ("columns", "hidden"),
    [
        ("<col width=9><col span=2 style='display:none'><col>", {1, 2}),
        ("<style>.x { visibility: collapse }</style><col span=3><col class=x>", {3}),
        ("<colgroup span=2></colgroup><colgroup hidden><col><col></colgroup><col>", {2, 3}),
        ("<colgroup span=9><col><col style='display: none'></colgroup>", {1}),
        ("<col span=junk><col>", set()),
    ],
)
def test_a_column_that_its_col_hides_is_known_to_be_hidden(columns, hidden):
    page = f"<table>{columns}<tr><td>a<td>b<td>c<td>d<td>e</table>"
    assert read_page("a.xls", page).hidden_columns == hidden
