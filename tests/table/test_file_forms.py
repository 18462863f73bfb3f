"""From a file's bytes to its headers and rows: each row is a reading, or is counted with its reason."""

import gzip
import tracemalloc
import zipfile

import pytest

from globalflux import InputError
from globalflux.core import limits
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.table.records import Records
from globalflux.table.sheet import read_sheet

HEAD = "date,collar,flux\n"
BODY = "2021-05-01,a,1\n2021-05-01,b,2\n2021-05-15,a,3\n"
COMMENTED, NOTE, REPEATED = "the row is commented out", "the row is a note, with no values", "the heading is repeated"


@pytest.fixture
def read(tmp_path):
    def read(content, notes=None, **choices):
        (path := tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path, notes or Notes(quiet=True), Choices(**choices))

    return read


def column(sheet, header):
    return " ".join(sheet.cells(sheet.require(header)))


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (HEAD + BODY + "Mean,,2\nSD,,1\nn,,3\n", 3),
        (HEAD + BODY + ",n,3\n,Mean:,2\n,Std. Dev.,1\n", 3),
        (HEAD + BODY + "Total,,6\n", 1),
        (HEAD + BODY.replace("b,2\n", "b,2\n2021-05-01,Average,9\n2021-05-01,SE,9\n"), 2),
        (HEAD + BODY.replace("b,2\n", "b,2\n2021-05-01,Plot 1 mean,9\n"), 1),
        (HEAD + BODY + "Mittelwert,,2\nÉcart-type,,1\nPromedio,,2\n平均值,,2\n", 4),
        ("flux,Tsoil,\n1,5,\n2,6,\n3,7,\n2,6,mean\n1,1,sd\n", 2),
        ("rep,flux\nx,1\ny,2\nz,3\nn = 3,3\nMoyenne,2\n", 2),
        ("plot,flux\n1,1\n2,2\n3,3\nMax,3\n", 1),
    ],
)
def test_summaries_are_counted_and_left_out(read, content, count):
    sheet = read(content)
    assert column(sheet, "flux") == "1 2 3"
    assert [(reason[:20], rows) for reason, rows in sheet.left_out.items()] == [("the row is a summary", count)]


@pytest.mark.parametrize(
    "content",
    [
        "treatment,flux\ncontrol,1\nN,2\nTotal,3\n",
        "site,flux\nND,1\nSD,2\nMN,3\n",
        "plot,flux\n1,1\nN,2\n2,3\n",
        "flux,wetness\n1,dry\n2,average\n3,wet\n",
        "flux,notes\n1,\n2,mean of two\n3,\n",
        "flux,rain,site\n1,Mean,US-AVG\n2,Mean,US-AVG\n3,75% of mean,US-B\n",
        "statistic,flux\nmean,1\nmean,2\nmean,3\n",
        "collar,flux\nn,1\nw,2\nn,3\nMean,2\n",
        "collar,flux,notes\n#1,1,wet\n#1,2,\n#2,3,\n",
        "collar,flux,notes\n#1,1,\n#2,2,\ncontrol,3,\n",
        "#,flux\n1,1\n2,2\n3,3\n",
        "# Oak wood\n# plot,flux,notes\na,1,wet\nb,2,dry\nc,3,\n",
    ],
)
def test_names_that_look_like_summaries_or_comments_are_readings(read, content):
    assert column(read(content), "flux") == "1 2 3"


def test_a_table_of_several_statistics_is_a_question(read):
    with pytest.raises(InputError, match="--where 'stat=mean'"):
        read("stat,flux\nmean,2\nsd,1\n")


def test_means_can_be_asked_for(read):
    assert column(read(HEAD + BODY + "2021-05-15,Mean,9\n", where={"collar": "mean"}), "flux") == "1 2 3 9"


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        (HEAD + "#2021-04-01,a,9\n" + BODY + "# 2021-06-01,a,9\n# lid open\n", {COMMENTED: 3}),
        ("collar,flux\na,1\n#a,9\nb,2\n#c,9\nd,3\n", {COMMENTED: 2}),
        ("collar,flux\n1,1\n#1,9\n2,2\n1,3\n", {COMMENTED: 1}),
        ("collar,flux\n#1,1\n##1,9\n#2,2\n#1,3\n", {COMMENTED: 1}),
        (HEAD + BODY + "\nBy Ann, with a LI-8100, in May, at noon\nNote,see,above\nSaved:,2021-06-01,\n", {NOTE: 3}),
        ("a,flux\n,gC/m2/d\nx,1\n\ufeffa,Flux\n,gC/m2/d\ny,2\nz,3\n", {REPEATED: 2}),
        ('"TOA5",x,CR1000\na,flux\nTS,\n,Avg\n1,1\n"TOA5",x,CR1000\na,flux\nTS,\n,Avg\n2,2\n3,3\n', {REPEATED: 4}),
    ],
)
def test_every_other_row_is_counted(read, content, left_out):
    sheet = read(content)
    assert (column(sheet, "flux"), sheet.left_out) == ("1 2 3", left_out)


def test_the_header_row_can_be_given(read):
    content = "Area,318,5\n\ndate,1,2\n2021-05-01,3,4\n"
    with pytest.raises(InputError, match="--header-row"):
        read(content)
    sheet = read(content, header_row=3)
    assert (sheet.headers, sheet.left_out) == (["date", "1", "2"], {"the row stands above the header": 1})
    with pytest.raises(InputError, match="nothing on line 2"):
        read(content, header_row=2)


def test_soilfluxpro_has_rows_of_devices_variables_and_units(read):
    sheet = read("LI-8200,CHAMBER,LI-870,LI-870\nLABEL,TA,TA,FCO2_DRY\n[#],[C],[C],[umol+1m-2s-1]\nc1,20,50,2.5\n")
    assert sheet.headers == ["LABEL", "CHAMBER TA", "LI-870 TA", "FCO2_DRY"]
    assert (sheet.units, sheet.sample) == (["", "C", "C", "umol+1m-2s-1"], [["c1", "20", "50", "2.5"]])


def test_hobo_has_a_header_that_starts_with_a_hash(read):
    head = '"Plot Title: 1"\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 1)","Stopped (LGR S/N: 1)"\n'
    sheet = read(head + "1,06/13/18 01:53:03 PM,60.1,Logged\n2,06/13/18 02:53:03 PM,61,\n")
    assert (sheet.headers[:2], sheet.units[2]) == (["#", "Date Time, GMT-04:00"], "°F")
    assert sheet.cells(2) == ["60.1", "61"]


def test_eosense_writes_zeros_while_it_is_not_measuring(read):
    sheet = read("Flux,CO2 Soil (ppm) ,CO2 ATM (ppm),Mode\n -0.00, -0.00, -0.00,1\n8.03,804,379,0\n0.00,380,380,0\n")
    assert (column(sheet, "Flux"), sheet.units[0], sum(sheet.left_out.values())) == ("8.03 0.00", "umol/m2/s", 1)


@pytest.mark.parametrize(
    ("head", "columns", "collars"),
    [
        ("collar 1 (gC/m2/d),collar 2 (gC/m2/d),Tsoil 2,Tsoil 1", {}, ["collar 1", "collar 2"]),
        ("Rs_A1,Rs_B1,Tsoil_B1,Tsoil_A1\n,gC/m2/d,gC/m2/d,degC,degC", {}, ["A1", "B1"]),
        ("Chamber A,Chamber B,Tsoil B,Tsoil A", {"flux": "flux:gC/m2/d"}, ["Chamber A", "Chamber B"]),
        (
            "east side,west side,Tsoil west side (C),Tsoil east side (C)",
            {"flux": "*side:gC/m2/d"},
            ["east side", "west side"],
        ),
    ],
)
def test_a_column_for_each_collar_becomes_a_row_for_each(tmp_path, head, columns, collars):
    (path := tmp_path / "t.csv").write_text(f"date,{head}\n2021-05-01,1,3,12,10\n2021-05-15,2,4,13,11\nMean,9,9,9,9\n")
    table = Records(path, Choices(columns), Notes(quiet=True))
    assert table.values("flux").tolist() == [1, 2, 3, 4]
    assert table.values("soil_temperature").tolist() == [10, 11, 12, 13]
    assert list(table.labels("chamber")) == [collars[0]] * 2 + [collars[1]] * 2
    assert [str(time)[8:10] for time in table.times] == ["01", "15"] * 2


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        (("CH4", "N2O"), {}),
        (("Rh", "Ra"), {}),
        (("Exp_Flux", "Lin_Flux"), {}),
        (("flux", "flux SD"), {}),
        (("collar 1", "collar 2"), {"flux": "collar 2"}),
    ],
)
def test_other_fluxes_are_no_collars(read, names, columns):
    sheet = read("date,{} (umol/m2/s),{} (umol/m2/s)\n2021-05-01,1,2\n".format(*names), columns=columns)
    assert sheet.sample == [["2021-05-01", "1", "2"]]


def test_collars_in_different_units_stop(read):
    with pytest.raises(InputError, match="different units"):
        read("date,C1 (umol/m2/s),C2 (gC/m2/d)\n2021-05-01,1,2\n")


@pytest.mark.parametrize(
    ("encoding", "site"),
    [("cp1252", "Forêt"), ("mac_roman", "Forêt"), ("cp850", "Forêt"), ("cp1251", "Дубрава"), ("big5", "森林")],
)
def test_code_pages(read, encoding, site):
    sheet = read(f"site,Tsoil (°C)\n{site},5\n".encode(encoding))
    assert (sheet.headers[1], sheet.cells(0)) == ("Tsoil (°C)", [site])


@pytest.mark.parametrize("packing", ["gzip", "zip"])
@pytest.mark.parametrize(("limit", "most"), [("TABLE_ROWS", 2_000_000), ("TABLE_BYTES", 20_000_000)])
def test_a_table_too_large_once_inflated_is_refused_in_little_memory(tmp_path, monkeypatch, packing, limit, most):
    monkeypatch.setattr(limits, limit, most)
    content, path = b"Tsoil,flux\n" + b"10,1.5\n" * 5_000_000, tmp_path / "t"
    if packing == "gzip":
        path.write_bytes(gzip.compress(content, 1))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("t.csv", content)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"over the limit of {most:,}"):
            read_sheet(path, Notes(quiet=True))
        assert tracemalloc.get_traced_memory()[1] < len(content) / 1.5
    finally:
        tracemalloc.stop()


def test_a_line_without_end_is_refused(read):
    with pytest.raises(InputError, match="a line of over"):
        read(gzip.compress(b"1," * limits.LINE_BYTES, 1))
