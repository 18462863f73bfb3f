"""Workbooks in xlsx, xls and ods: their cells, their merged cells, and which sheet is read."""

import datetime as dt
import zipfile

import openpyxl
import pytest
import xlwt

from globalflux import InputError
from globalflux.core import limits
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.table.sheet import read_sheet

DAY = dt.datetime(2021, 5, 1)
FLUX = "flux (umol/m2/s)"


def write_xlsx(path, sheets, merges, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        page.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            page.append(row)
        for top, bottom, left, right in merges:
            page.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def write_xls(path, sheets, merges, hidden):
    book, date_style = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for title, rows in sheets.items():
        page = book.add_sheet(title, cell_overwrite_ok=True)
        page.visibility = int(title in hidden)
        for merge in merges:
            page.merge(*merge)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                page.write(line, column, cell, *[date_style] * isinstance(cell, dt.datetime))
    book.save(path)


def write_ods(path, sheets, merges, hidden, repeats=1):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merges}

    def cell_xml(place, cell):
        down, across = spans.get(place, (1, 1))
        shape = f'table:number-rows-spanned="{down}" table:number-columns-spanned="{across}"'
        shape += f' table:number-columns-repeated="{repeats}"'
        if isinstance(cell, dt.datetime):
            return f'<table:table-cell {shape} office:value-type="date" office:date-value="{cell.isoformat()}"/>'
        if isinstance(cell, str):
            return f'<table:table-cell {shape} office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
        number = f'<table:table-cell {shape} office:value-type="float" office:value="{cell}"/>'
        return "<table:table-cell/>" if cell is None else number

    xml = '<office:document-content><office:automatic-styles><style:style style:name="off" style:family="table">'
    xml += '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    for title, rows in sheets.items():
        xml += f'<table:table table:name="{title}" table:style-name="{"off" if title in hidden else "on"}">'
        for line, row in enumerate(rows):
            cells = "".join(cell_xml((line, column), cell) for column, cell in enumerate(row))
            xml += f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'
        xml += "</table:table>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", xml + "</office:document-content>")


@pytest.fixture(params=[write_xlsx, write_xls, write_ods])
def read(request, tmp_path):
    def read(sheets, merges=(), hidden=(), notes=None, **choices):
        request.param(path := tmp_path / "book", sheets, merges, hidden)
        return read_sheet(path, notes or Notes(quiet=True), Choices(**choices))

    return read


def table(flux):
    return [["date", FLUX], [DAY, flux]]


def test_cells_keep_their_values_and_their_places(read):
    rows = [[None], [None], [None, "date", "collar", FLUX], [None, DAY, 3, 0.1], [None, DAY.replace(hour=9), "a", 1e-7]]
    sheet = read({"data": rows})
    assert [row[1:] for row in sheet.sample] == [
        ["2021-05-01 00:00:00", "3", "0.1"],
        ["2021-05-01 09:00:00", "a", "1e-07"],
    ]
    assert sheet.lines.tolist() == [4, 5]


def test_a_merged_cell_belongs_to_each_of_its_rows(read):
    rows = [["Title"], [None, "treatment", FLUX], [None, "warmed", 1], [None, None, 2], [None, None, 3]]
    sheet = read({"data": rows}, merges=[(0, 0, 0, 2), (2, 3, 1, 1)])
    assert (sheet.headers[1], sheet.cells(1)) == ("treatment", ["warmed", "warmed", ""])


def test_a_merged_header_over_collars(read):
    rows = [["date", FLUX, None], [None, "collar 1", "collar 2"], [DAY, 1, 2]]
    sheet = read({"data": rows}, merges=[(0, 1, 0, 0), (0, 0, 1, 2)])
    assert (sheet.headers, sheet.units[1]) == (["date", "flux", "chamber"], "umol/m2/s")
    assert [row[1:] for row in sheet.sample] == [["1", "collar 1"], ["2", "collar 2"]]


def test_the_only_visible_sheet_of_readings_is_read_and_named(read):
    sheets = {"old": table(9), "notes": [["Oak"], ["wood"]], "plots": [["plot", "area"], [1, 4]], "data": table(2)}
    assert read(sheets, hidden=["old"], notes=(notes := Notes(quiet=True))).cells(1) == ["2"]
    assert "'data' is read, and not old (hidden), notes, plots" in notes.assumptions[0]


def test_two_sheets_of_readings_are_a_question(read):
    sheets = {"2021": table(1), "May": table(2)}
    with pytest.raises(InputError, match="2021, May.\nChoose one, as in --sheet '2021'"):
        read(sheets)
    assert [read(sheets, sheet=each).cells(1) for each in (2021, "may", 2)] == [["1"], ["2"], ["2"]]
    with pytest.raises(InputError, match="no sheet 'June'"):
        read(sheets, sheet="June")


def test_a_hidden_sheet_is_read_only_on_request(read):
    sheets = {"notes": [["Oak"], ["wood"]], "old": table(9)}
    with pytest.raises(InputError, match="--sheet 'old'"):
        read(sheets, hidden=["old"])
    assert read(sheets, hidden=["old"], sheet="old").cells(1) == ["9"]


def test_sheets_that_reach_too_far_are_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "t.xlsx")
    write_ods(tmp_path / "t.ods", {"data": [[1]]}, (), (), repeats=9_000)
    for name in ("t.xlsx", "t.ods"):
        with pytest.raises(InputError, match="stray cells"):
            read_sheet(tmp_path / name, Notes(quiet=True))


def test_a_far_cell_with_only_a_format_does_no_harm(tmp_path):
    book = openpyxl.Workbook()
    for row in table(2):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "t.xlsx")
    assert read_sheet(tmp_path / "t.xlsx", Notes(quiet=True)).cells(1) == ["2"]


def test_a_workbook_too_large_once_inflated_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10_000)
    write_xlsx(tmp_path / "t.xlsx", {"data": table(2) * 100}, (), ())
    with pytest.raises(InputError, match="once inflated"):
        read_sheet(tmp_path / "t.xlsx", Notes(quiet=True))


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_a_truncated_workbook_is_named(tmp_path, write):
    write(path := tmp_path / "book", {"data": table(2)}, (), ())
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="book is damaged"):
        read_sheet(path, Notes(quiet=True))
