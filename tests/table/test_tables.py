"""However a table was saved, it gives the same numbers."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from globalflux import InputError
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.table.records import Records

CLEAN = """time,site,flux (gC/m2/d),Tsoil (°C),vwc
2020-06-01 06:00,Forêt,1.25,12.5,0.25
2020-06-02 18:30,None,-0.125,13,0.3
2020-06-13 00:00,NA,2.5,14.25,0.275
"""
TIMES = np.array(["2020-06-01T06:00", "2020-06-02T18:30", "2020-06-13T00:00"], "M8[s]")
HEAD, BODY = CLEAN.split("\n", 1)


def records(tmp_path, content, **choices):
    (path := tmp_path / "table.dat").write_bytes(content.encode() if isinstance(content, str) else content)
    return Records(path, Choices(**choices), Notes(quiet=True))


def workbook():
    pd.read_csv(io.StringIO(CLEAN), parse_dates=["time"], keep_default_na=False).to_excel(
        file := io.BytesIO(), index=False, startrow=2
    )
    return file.getvalue()


FORMS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "chinese code page": CLEAN.encode("gbk"),
    "efflux": CLEAN.replace("flux", "Soil CO2 efflux"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "title": 'Soil fluxes, 2020\nSite:,Oak,,,\n# a "note\n\n' + CLEAN.replace("\n", "\n,,,,\n"),
    "row of units": "time,site,flux,Tsoil,vwc\n,,gC/m2/d,degC,m3/m3\n" + BODY,
    "case and spaces": " TIME , Site,Flux_gC_m2_d ,  soil temp [C],VWC \n" + BODY.replace(",", " , "),
    "percent": CLEAN.replace("0.25\n", "25\n").replace("0.3\n", "30\n").replace("0.275", "27.5"),
    "offset": CLEAN.replace(":00,", ":00:00-05:00,")
    .replace(":30,", ":30:00-05:00,")
    .replace(" 0", "T0")
    .replace(" 18", "T18"),
    "day first": CLEAN.replace("2020-06-01", "01/06/2020")
    .replace("2020-06-02", "02/06/2020")
    .replace("2020-06-13", "13/06/2020"),
    "month first": CLEAN.replace("2020-06-01 06:00", "6/1/20 6:00 AM")
    .replace("2020-06-02 18:30", "6/2/20 6:30 PM")
    .replace("2020-06-13", "6/13/20"),
    "compact": "TIMESTAMP_START" + HEAD[4:] + "\n" + BODY.replace("-06-", "06").replace(" ", "").replace(":", ""),
    "serial": CLEAN.replace("2020-06-01 06:00", "43983.25")
    .replace("2020-06-02 18:30", "43984.7708333")
    .replace("2020-06-13 00:00", "43995"),
    "date and time": "date," + CLEAN.replace(" 0", ",0").replace(" 18", ",18"),
    "day of year": "year,doy,hour"
    + CLEAN[4:]
    .replace("-06-01 06:00", ",153,600")
    .replace("-06-02 18:30", ",154,1830")
    .replace("-06-13 00:00", ",165,0"),
    "toa5": '"TOA5","a","CR1000"\n"TIMESTAMP","site","flux","Tsoil","vwc"\n'
    '"TS","","gC/m2/d","Deg C",""\n"","","Avg","Avg","Smp"\n' + BODY,
    "joined files": CLEAN.replace("0.3\n", f"0.3\n{HEAD}\n") + "Measured by chamber\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(tmp_path, form):
    table = records(tmp_path, FORMS[form])
    np.testing.assert_array_equal(table.times, TIMES)
    assert list(table.labels("site")) == ["Forêt", "None", "NA"]
    assert table.values("flux") == pytest.approx([1.25, -0.125, 2.5])
    assert table.values("soil_temperature") == pytest.approx([12.5, 13, 14.25])
    assert table.values("soil_water") == pytest.approx([0.25, 0.3, 0.275])


def test_a_data_frame_is_a_table():
    table = Records(
        pd.read_csv(io.StringIO(CLEAN), parse_dates=["time"], index_col="time"), Choices(), Notes(quiet=True)
    )
    np.testing.assert_array_equal(table.times, TIMES)


def test_missing_and_impossible_values_are_counted(tmp_path):
    rows = "".join(f"1,{value}\n" for value in ("-9999", "NA", "NAN", "", "301", "10", "11", "12"))
    table = records(tmp_path, "flux (umol/m2/s),Tsoil\n" + rows)
    table.require("flux", "soil_temperature")
    assert table.dropped == {"soil_temperature is impossible": 1, "soil_temperature is missing": 4}
    assert table.values("flux")[table.kept] == pytest.approx([1.03775] * 3, rel=1e-5)


def test_summer_time_is_put_on_one_clock(tmp_path):
    table = records(tmp_path, "time,a\n2020-03-29T01:30+01:00,1\n2020-03-29T03:30+02:00,1\n")
    assert np.diff(table.times) == np.timedelta64(1, "h")


def test_columns_where_and_values(tmp_path):
    choices = {
        "columns": {"flux": "A: b:umol/m2/s", "time": "when:%d/%m/%Y"},
        "where": {"PORT": ["3"]},
        "values": {"porosity": "45:%"},
    }
    table = records(tmp_path, "when,port,A: b\n01/02/2020,3.0,2\n02/03/2020,4,broken\n", **choices)
    assert (table.kept.tolist(), str(table.times[0]), table.values("porosity")[0]) == (
        [True, False],
        "2020-02-01T00:00:00",
        0.45,
    )
    assert table.values("flux")[0] == pytest.approx(2.0755, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "role", "words"),
    [
        (
            CLEAN.replace("13,0.3", "1 3x,0.3"),
            "soil_temperature",
            "line 3, column 'Tsoil (°C)': '1 3x' is not a number",
        ),
        (CLEAN.replace("13,0.3", "13,0,3"), "flux", "line 3 has 6 cells"),
        (CLEAN.replace("2020-06-02", "2020-13-02"), "time", "line 3, column 'time'"),
        ("time,a\n01/02/2020,1\n03/02/2020,1\n", "time", "--column 'time=time:%d/%m/%Y'"),
        ("time,a\n21-05-13,1\n21-05-23,1\n21-06-02,1\n", "time", "'time=time:%d-%m-%y' or 'time=time:%y-%m-%d'"),
        ("CO2 flux (mg m-2 h-1),a\n300,2\n", "flux", "a mass of CO2 or of its carbon"),
        ("date,flux (gC/m2)\n2021-05-01,2\n", "flux", "does not say over what time"),
        ("flux (umol/m2/s),a\n800,2\n", "flux", "(umol/m2/s):gC/m2/yr"),
        ("Tsoil,a\n41,1\n59,1\n77,1\n", "soil_temperature", "soil_temperature=Tsoil:degF"),
        ("flux,a\n1,2\n", "flux", "--column 'flux=flux:umol/m2/s'"),
        ("CSR_T5,CSR_T10\n1,2\n", "soil_temperature", "CSR_T5, CSR_T10.\nChoose one"),
        ("Tsoil,a\n285,1\n290,1\n", "soil_temperature", "soil_temperature=Tsoil:K"),
        ('co2,a\n"1,234",1\n', "co2", "decimals or thousands"),
        ("a,b\n1,2\n", "lai", "no column for lai"),
        ("1,2\n3,4\n", "lai", "no header"),
        ("a,b\n", "lai", "no rows"),
        ("", "lai", "no table"),
        ("<html><body>Log in</body></html>", "lai", "web page"),
        (gzip.compress(CLEAN.encode())[:-12], "lai", "truncated"),
    ],
)
def test_bad_tables(tmp_path, content, role, words):
    with pytest.raises(InputError) as refused:
        records(tmp_path, content).require(role)
    assert words in str(refused.value) and "table.dat" in str(refused.value)


@pytest.mark.parametrize(
    ("content", "role", "words"),
    [
        ("flux (mg m-2 h-1),a\n300,2\n", "flux", "taken as a mass of carbon"),
        ("flux (umol/m2/s),a\n-2,2\n", "flux", "mostly negative"),
        ("Rs_annual,a\n7.5,2\n", "flux", "few soils have"),
        ("vwc,a\n25,1\n30,1\n0.27,1\n", "soil_water", "1 of its values look like fractions"),
    ],
)
def test_doubtful_columns_are_warned_of(tmp_path, content, role, words):
    table = records(tmp_path, content)
    table.values(role)
    assert words in table.notes.warnings[0]


@pytest.mark.parametrize(
    "content",
    ["Latitude (°S),Longitude (deg W)\n3.5,60\n", "lat_S,lon_W\n-3.5,-60\n", "lat (N/S),lon (°E)\n-3.5,-60\n"],
)
def test_a_hemisphere_in_the_header_gives_the_sign(tmp_path, content):
    table = records(tmp_path, content)
    assert [table.values("latitude")[0], table.values("longitude")[0]] == [-3.5, -60]


def test_months_without_days_and_a_given_hour(tmp_path):
    table = records(tmp_path, "year,month,flux (gC/m2)\n2021,2,56\n", values={"hour": 14})
    assert (str(table.times[0]), table.values("flux")[0]) == ("2021-02-15T14:00:00", 2)


def test_real_logger_files(shared):
    quiet = Notes(quiet=True)
    ameriflux = Records(shared / "data/sites/loggers/AMF_US-CRT_BASE_HH_2-5.csv", Choices(), quiet)
    assert (str(ameriflux.times[1]), ameriflux.values("soil_water")[0]) == (
        "2011-01-01T00:30:00",
        pytest.approx(0.4513234),
    )
    with pytest.raises(InputError, match="TS_1_1_1, TS_2_1_1"):
        ameriflux.values("soil_temperature")
    campbell = Records(
        shared / "data/sites/loggers/campbell_toa5.dat", Choices({"soil_temperature": "TerosC(1,2):degC"}), quiet
    )
    assert (str(campbell.times[0]), campbell.values("soil_temperature")[0], len(campbell.times)) == (
        "2022-10-19T10:45:00",
        9.8,
        396,
    )
