"""Each kind of quirk, in a file small enough to check by eye."""

import csv
import io
import math
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sessions.logs import LogError, ReadOptions, options, read_log, read_table

NAN = math.nan


def read(text, encoding="utf-8", reader=read_log, **given):
    Path("log.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return reader(Path("log.csv"), ReadOptions(**given))


def holds(table, label, expected):
    np.testing.assert_array_equal(table.column(label).values, expected)


def noted(table, text):
    return any(text in note for note in table.notes)


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def timed(*stamps, heading="time", **given):
    return read(f"{heading};x\n" + "".join(f"{stamp};20.5\n" for stamp in stamps), **given)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    table = read("time,Fenêtre (°C)\n0,20.5\n10,21\n".replace("\n", end), encoding)
    assert [(one.name, one.unit) for one in table.readings] == [("Fenêtre", "°C")]
    holds(table, "fenêtre", [20.5, 21])


def test_other_scripts_and_a_stray_byte():
    name = "Температура воды на входе"
    assert read(f"Время;{name}\n0;20,5\n10;21\n", "cp1251").readings[0].label == name
    assert read("time,a (°C),b (°C),c\n0,1,2,".encode() + b"\xff\n").readings[0].unit == "°C"
    assert read(
        "time,Přívod\n0,1\n".encode("cp1250"), reader=lambda path, _: read_log(path, ReadOptions("cp1250"))
    ).column("Přívod")


SAME_TABLE = {
    "plain": "t,a,b\n0,20.5,1.25\n10,21,1.5\n",
    "semicolons": "t;a;b\n0;20,5;1,25\n10;21;1,5",
    "tabs": "t\ta\tb\t\n0\t20,5\t1,25\t\n10\t21\t1,5\t\n",
    "bars": "| t | a | b |\n|---|---|---|\n| 0 | 20.5 | 1.25 |\n| 10 | 21 | 1.5 |\n",
    "aligned": "Run of 3 May, second try\n#  t (s)   a (C)   b (V)\n   0   20.5   1.25\n  10   21     1.5\n",
    "spaces and commas": "t a b\n0 20,5 1,25\n10 21 1,5\n",
    "quoted commas": 't,a,b\n0,"20,5","1,25"\n10,21,"1,5"\n',
    "declared": "sep=;\nt;a;b\n0;20.5;1.25\n10;21;1.5\n",
    "titles": "Bench 2,,\nInterval,10,\nDate,2024-01-31,\n,,\nt,a,b\n\n0,20.5,1.25\n,,\n10,21,1.5\n",
    "units": "t,a,b\ns,°C,V\n0,20.5,1.25\n10,21,1.5\n",
    "groups": ",Hot side,Supply\nt,a,b\n[s],[C],[V]\n0,20.5,1.25\n10,21,1.5\n",
    "footer": "t,a,b\n0,20.5,1.25\n10,21,1.5\nMean,20.75,1.375\nEnd of log\n\x1a",
    "restarted": "t,a,b\n0,20.5,1.25\nt,a,b\n# door opened\n10,21,1.5\n\0\0\0",
    "pandas index": ",t,a,b\n0,0,20.5,1.25\n1,10,21,1.5\n",
    "counter and alarm": "Scan,t,a,Alarm 1,b\n1,0,20.5,0,1.25\n2,10,21,0,1.5\n",
    "heading on two lines": 't,"a\n(C)",b\n0,20.5,1.25\n10,21,1.5\n',
    "stray quote": 't,a,b,note\n0,20.5,1.25,"3 pipe\n10,21,1.5,\n',
    "units in cells": "t,a,b\n0 s,20.5 °C,1.25V\n10 s,21 °C,1.5V\n",
    "coloured": "t,a,b\n0,\x1b[32m20.5\x1b[0m,1.25\n10,21,1.5\n",
    "newest first": "time,a,b\n10,21,1.5\n0,20.5,1.25\n",
    "full width": "t,a（C）,b\n0,２０．５,+1.25e0\n10,21.,15E-1\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_layouts(text):
    table = read(text)
    assert [one.name for one in table.readings] == ["a", "b"]
    assert table.time_s.tolist() == [0, 10]
    holds(table, "a", [20.5, 21])
    holds(table, "b", [1.25, 1.5])


def test_campbell_and_ljlog_headings():
    table = read(
        '"TOA5","site","CR1000","1","x","y","2","z"\n"TIMESTAMP","RECORD","T","G"\n"TS","RN","Deg C","W/m^2"\n'
        '"","","Avg","Smp"\n"2024-01-31 10:00:00",7,20.5,"NAN"\n"2024-01-31 10:01:00",8,-7999,800\n'
    )
    assert [(one.label, one.unit) for one in table.readings] == [("T", "Deg C"), ("G", "W/m^2")]
    holds(table, "T", [20.5, NAN])
    assert "-7999" in table.column("T").why_missing(1)
    table = read("1/31/2024\n10:00:00 AM\n\nTime\tv0\ty0\n3789540000.0\t0.2\t20\n3789540005.0\t0.21\t21\n")
    assert table.utc[0] == utc(2024, 1, 31, 10) and table.time_s.tolist() == [0, 5]


def test_names_that_are_missing_repeated_or_numbers():
    assert [one.label for one in read("t,T,T,,T\n0,1,2,3,4\n5,1,2,3,4\n").readings] == [
        "T",
        "T #2",
        "column 4",
        "T #3",
    ]
    assert [one.label for one in read("time,101,102\n0,20,30\n5,21,31\n").readings] == ["101", "102"]
    assert [one.label for one in read("0,20.5\n5,21\n").readings] == ["column 2"]
    holds(read("a\n20,5\n21,25\n"), "a", [20.5, 21.25])
    holds(read("10,20\n1,2\n3,4\n", header_line=1), "20", [2, 4])


@pytest.mark.parametrize(
    ("label", "name", "unit"),
    [
        ("T [°F]", "T", "°F"),
        ("T / K", "T", "K"),
        ("T_degC", "T", "degC"),
        ("flow L/min", "flow", "L/min"),
        ("h (W/m²K)", "h", "W/m²K"),
        ("Temp, °C (LGR S/N: 12)", "Temp", "°C"),
        ("Sensor A", "Sensor A", ""),
        ("T_min", "T_min", ""),
        ("Response (Trigger)", "Response (Trigger)", ""),
    ],
)
def test_units_in_headings(label, name, unit):
    (column,) = read(f"time;{label}\n0;1.5\n").readings
    assert (column.label, column.name, column.unit) == (label, name, unit)


def test_choosing_a_column():
    table = read("t,Hot in (C),T (C),T (F)\n0,1,2,3\n1,1,2,3\n")
    assert table.column("hot_in") is table.column("2") is table.columns[1]
    with pytest.raises(LogError, match=r'Did you mean "Hot in \(C\)"'):
        table.column("Hot inn")
    with pytest.raises(LogError, match="could be any of"):
        table.column("T")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234", "999"], [1234.5, 1234, 999]),
        (["1.234,5", "1.234", "0,5"], [1234.5, 1234, 0.5]),
        (["1 234,5", "−2,5"], [1234.5, -2.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["20.5", "20,6"], [20.5, 20.6]),
        (["9.9E37", "#DIV/0!", "1_0", "1.5", "2"], [NAN, NAN, NAN, 1.5, 2]),
    ],
)
def test_numbers(cells, expected):
    holds(read("t\tx\n" + "".join(f"{row}\t{cell}\n" for row, cell in enumerate(cells))), "x", expected)


@pytest.mark.parametrize("other", ["2,345", "20.5"])
def test_a_comma_that_may_be_either_is_asked_about(other):
    text = f"t\tx\n0\t1,234\n1\t{other}\n"
    with pytest.raises(LogError, match=r"line 2.*1,234.*--decimal"):
        read(text)
    assert read(text, decimal="comma").column("x").values[0] == 1.234
    assert read(text, decimal="point").column("x").values[0] == 1234


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-01-31T13:00:00Z", "2024-01-31T14:00:30+01:00"),
        ("1/31/2024 1:00:00 PM", "1/31/2024 1:00:30 PM"),
        ("31.01.24 13:00:00,000", "31.01.24 13:00:30,000"),
        ("31/01/2024 13:00:00:000", "31/01/2024 13:00:30:000"),
        ("31-Jan-2024 13:00", "Wed Jan 31 13:00:30 2024"),
        ("20240131_130000", "20240131T130030"),
        ("20240131130000", "20240131130030"),
        ("1706706000", "1706706030"),
        ("1706706000000", "1706706030000"),
    ],
)
def test_moments(first, second):
    table = timed(first, second)
    assert table.time_s.tolist() == [0, 30]
    assert table.utc[0] == utc(2024, 1, 31, 13)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("Date,Time,x\n2024-01-31,23:59:45,1\n2024-02-01,00:00:15,2\n", utc(2024, 1, 31, 23, 59, 45)),
        ("Date,Time,x\n01/02/2024,23:59:45,1\n02/02/2024,00:00:15,2\n", utc(2024, 2, 1, 23, 59, 45)),
        ("time x y\n2024-01-31 23:59:45 1 5\n2024-02-01 00:00:15 2 5\n", utc(2024, 1, 31, 23, 59, 45)),
        (
            "year,month,day,hour,min,sec,x\n2024,1,31,23,59,45,1\n2024,2,1,0,0,15,2\n",
            utc(2024, 1, 31, 23, 59, 45),
        ),
        ("year,doy,time,x\n2024,32,10:00:00,1\n2024,32,10:00:30,2\n", utc(2024, 2, 1, 10)),
        ('"Time, GMT-05:00",x\n2024-01-31 08:00:00,1\n2024-01-31 08:00:30,2\n', utc(2024, 1, 31, 13)),
        ("Date,x\n45322.5,1\n45322.500347222,2\n", utc(2024, 1, 31, 12)),
        ("clock,x\n23:59:45,1\n00:00:15,2\n", None),
        ("Time (min),x\n0,1\n0.5,2\n", None),
        ("millis,x\n0,1\n30000,2\n", None),
        ("Time (mm:ss),x\n00:00,1\n00:30,2\n", None),
        ("elapsed (s),stamp,x\n0,2024-01-31 13:00,1\n30,2024-01-31 13:00,2\n", utc(2024, 1, 31, 13)),
    ],
)
def test_other_forms_of_time(text, start):
    table = read(text)
    assert table.time_s.tolist() == [0, 30]
    assert (None if table.utc is None else table.utc[0]) == start
    holds(table, "x", [1, 2])


def test_dates_that_may_be_either_way_round():
    with pytest.raises(LogError, match=r"01/02/2024.*--date-order dmy"):
        timed("01/02/2024", "02/02/2024")
    assert timed("01/02/2024", "02/02/2024", date_order="mdy").time_s[1] == 31 * 86400
    one_day = timed("01/02/2024 10:00", "01/02/2024 10:01")
    assert one_day.time_s.tolist() == [0, 60] and one_day.utc is None and noted(one_day, "--date-order")
    with pytest.raises(LogError, match="is not month/day/year"):
        timed("13/02/2024", "14/02/2024", date_order="mdy")


def test_time_that_runs_backwards():
    with pytest.raises(LogError, match=r"line 5.*--backwards join"):
        timed(0, 10, 20, 5, 15)
    assert timed(0, 10, 20, 5, 15, backwards="join").time_s.tolist() == [0, 10, 20, 30, 40]
    assert timed(0, 10, 20, 5, 15, backwards="sort").lines.tolist() == [2, 5, 3, 6, 4]
    autumn = timed(*(f"2024-10-27 02:{minute}" for minute in ("40", "50", "00", "10")))
    assert autumn.time_s.tolist() == [0, 600, 1200, 1800] and noted(autumn, "summer time")


def test_time_is_never_guessed_in_silence():
    assert noted(timed(0, 10), "--time-unit")
    assert timed(0, 10, time_unit="min").time_s[1] == 600
    with pytest.raises(LogError, match="--time-unit d"):
        timed(45322.5, 45322.51)
    assert read("T,x\n20,1\n21,2\n22,3\n").time_s is None
    assert read("0,20.5\n5,21\n", interval_s=2).time_s.tolist() == [0, 2]
    assert len(read("0,20.5\n5,21\n", time="none").readings) == 2
    assert noted(timed(0, "1O", 20), "line 3: no time")


def test_cells_that_may_have_shifted_are_withheld():
    rows = ["20,40,60", "40,60", "20,40,60", "20,40", "20,40,60", "40,,60", "20,40,60", "20,,60", "20,40,60"]
    text = "t,a,b,c\n" + "".join(
        f"{n},{row}\n" for n, row in enumerate([*rows, "20,40,4,60", *rows[:1] * 5, "20,4"])
    )
    table = read(text)
    holds(table, "a", [20, NAN, 20, 20, 20, NAN, 20, 20, 20, NAN, *[20] * 6])
    holds(table, "b", [40, NAN, 40, 40, 40, NAN, 40, NAN, 40, NAN, *[40] * 5, NAN])
    assert "shifted" in table.column("a").why_missing(1) and noted(table, "--short-rows keep")
    assert read(text, short_rows="keep").column("a").values[1] == 40


def test_a_last_column_that_is_seldom_filled_costs_no_readings():
    rising = [20.0 + n for n in range(60)]
    text = "t,a,b,flow\n" + "".join(
        f"{n},{a},{a + 5}{',3' if n == 30 else ''}\n" for n, a in enumerate(rising)
    )
    holds(read(text), "a", rising)


LVM = "LabVIEW Measurement\t\nX_Columns\tNo\n***End_of_Header***\n"
SEGMENT = (
    "\nChannels\t1\nDate\t2024/01/31\nTime\t13:00:{}\nY_Unit_Label\tDeg C\nX0\t0,0\nDelta_X\t0,5\n"
    "***End_of_Header***\nX_Value\tT\tComment\n\t20,5\n\t21,5\n"
)


def test_labview_segments_share_one_time_axis():
    table = read(LVM + SEGMENT.format("00,25") + SEGMENT.format("10,25"))
    assert table.time_s.tolist() == [0, 0.5, 10, 10.5] and table.utc[0] == utc(2024, 1, 31, 13) + 0.25
    assert table.column("T").unit == "Deg C"
    holds(table, "T", [20.5, 21.5] * 2)


def test_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Bench"],
        [],
        ["Date", "Time", "T", "RH"],
        [datetime(2024, 1, 31), time(13), 1.234, 0.5],
        [datetime(2024, 1, 31), timedelta(hours=13, seconds=30), "2,5"],
    ):
        sheet.append(row)
    sheet["D4"].number_format = "0%"
    book.save("log.xlsx")
    table = read_log(Path("log.xlsx"))
    assert table.utc.tolist() == [utc(2024, 1, 31, 13), utc(2024, 1, 31, 13, 0, 30)] and noted(
        table, "--sheet"
    )
    holds(table, "T", [1.234, 2.5])
    holds(table, "RH", [50, NAN])
    with pytest.raises(LogError, match='--sheet one of "Sheet", "Data"'):
        read_log(Path("log.xlsx"), ReadOptions(sheet="Dta"))


def test_a_typed_table_keeps_every_row_in_its_order():
    table = read("time,a,b\n10:00,2O.5,1\n,21,2\n09:00,22,3\n", reader=read_table)
    holds(table, "b", [1, 2, 3])
    with pytest.raises(LogError, match=r'line 2 \(row 1.*"a": "2O.5" is not a number'):
        table.numbers(table.column("a"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"t,a\n", "no rows of numbers"),
        (bytes(range(256)) * 4, "neither text"),
        (b"PK\x03\x04 broken", "cannot be read as an .xlsx"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"t,a\n0,20,5\n10,21,5\n", "2 names.*3 cells"),
        (b"t,a,b\n0,1,2\n1,1,2\n2,1,2\nt,b,a\n3,2,1\n", "line 5: a table with other columns"),
        (b"t,a,b\n0,1,2\n1,1,2\nt,b,a\n2,2,1\n3,2,1\n4,2,1\n", "line 4: a second table"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(LogError, match=f"log.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_CELLS", "MOST_ROWS", "MOST_COLUMNS"])
def test_size_limits(limit, monkeypatch):
    monkeypatch.setattr(options, limit, 2)
    with pytest.raises(LogError, match=r"has over 2 .*Split it"):
        read("t,a,b\n0,1,2\n1,1,2\n")


@given(
    st.lists(st.tuples(*[st.floats(-900, 1e30) | st.just(NAN)] * 2), max_size=8),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (",", ",")]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_numbers_come_back_as_written(rows, dialect, quoting):
    rows = [(0.5, 0.25), *(row for row in rows if -888.88 not in row)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=dialect[0], quoting=quoting)
    writer.writerow(["time", "a", "b"])
    for number, row in enumerate(rows):
        writer.writerow([number, *("" if math.isnan(x) else repr(x).replace(".", dialect[1]) for x in row)])
    table = read(text.getvalue(), short_rows="keep")
    for name, expected in zip("ab", zip(*rows, strict=True), strict=True):
        holds(table, name, expected)


PIECES = [
    *',;\t "\n\n\n#-.:',
    "1",
    "20.5",
    "1,234",
    "time",
    "year",
    "T (C)",
    "12:00",
    "1/2/24",
    "NaN",
    "1e999",
    "X_Value",
]


@given(
    st.sampled_from(["", "time,a,b\n", LVM, "year,month,day,x\n"]),
    st.lists(st.sampled_from(PIECES), max_size=40),
)
def test_any_text_gives_a_sound_table_or_a_message(start, pieces):
    try:
        table = read(start + "".join(pieces))
    except LogError:
        return
    assert all(len(column.values) == len(table) > 0 for column in table.columns)
    assert table.time_s is None or (np.isfinite(table.time_s).all() and (np.diff(table.time_s) >= 0).all())


def test_a_sensor_that_failed_early_keeps_its_readings():
    cells = ["20.1", "20.2", "20.3", *["Open TC"] * 5]
    table = read("time,T1,T2\n" + "".join(f"{10 * n},30.5,{cell}\n" for n, cell in enumerate(cells)))
    assert [one.label for one in table.readings] == ["T1", "T2"]
    holds(table, "T2", [20.1, 20.2, 20.3, *[NAN] * 5])


@pytest.mark.parametrize(("end", "last"), [("4", NAN), ("5", NAN), ("4\n", 4), ("48.3", 48.3), ("0", 0)])
def test_a_number_that_was_cut_off(end, last):
    table = read("time,T1,T2\n0,60.1,48.25\n10,60.1,48.26\n20,60.1," + end)
    holds(table, "T2", [48.25, 48.26, last])
    assert noted(table, "in the middle of this number") == math.isnan(last)


def test_a_unit_in_a_column_of_its_own():
    table = read("time,T,Unit,Side\n0,95.1,F,A\n10,95.2,F,A\n20,35.1,C,A\n")
    assert table.column("T").unit == "F"
    holds(table, "T", [95.1, 95.2, NAN])
    assert read("time,T,Side\n0,95.1,A\n10,95.2,A\n").column("T").unit == ""


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["10.12.00", "10.12.10", "10.12.20"], [0, 10, 20]),
        (["13.59.50", "14.00.00", "14.00.10"], [0, 10, 20]),
        (["31.1.2024 9.59.50", "31.1.2024 10.00.00"], [0, 10]),
        (["10.12.20", "11.12.20", "12.12.20"], [0, 86400, 172800]),
    ],
)
def test_times_with_dots(stamps, seconds):
    assert timed(*stamps).time_s.tolist() == seconds


def test_a_stopwatch_under_a_heading_in_minutes():
    assert timed("0:30", "1:00", heading="Time (min)").time_s.tolist() == [30, 60]


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("Min,20.5 Mid,60.5 Max,100.5", [20.5, 60.5, 100.5]),
        ("a,20.52 b,60.52 Min,20.5 Max,60.5 Mean,40.5", [20.52, 60.52]),
        ("a,1.52 b,2.04 Max,2.0", [1.52, 2.04]),
        ("#_1,20.5 #_2,60.5", [20.5, 60.5]),
        ("1,20.5 #_2,60.5 3,70.5", [20.5, 70.5]),
    ],
)
def test_rows_named_like_totals_or_remarks(rows, kept):
    holds(read("run,T\n" + rows.replace(" ", "\n").replace("_", " "), reader=read_table), "T", kept)


def test_merged_cells_hold_for_their_rows_but_not_in_a_heading():
    book = openpyxl.Workbook()
    for row in (["shape", "T"], [None, "°C"], [0, 20.5], [None, 21.5], [None, 22.5]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("A3:A4")
    book.save("t.xlsx")
    table = read_table(Path("t.xlsx"))
    holds(table, "shape", [0, 0, NAN])
    assert (table.column("shape").unit, table.doubts) == ("", [])

    book.create_sheet("Later").append([1, 30.5])
    book.save("t.xlsx")
    assert "--sheet" in read_table(Path("t.xlsx")).doubts[0]
    assert not read_table(Path("t.xlsx"), ReadOptions(sheet="Sheet")).doubts


def test_dotted_dates_stay_dates():
    assert read("Day,Time,T\n12.20.24,23:59:50,20.5\n12.21.24,00:00:20,20.5\n").time_s.tolist() == [0, 30]
    assert timed("01.01.24", "01.02.24", date_order="dmy").time_s.tolist() == [0, 31 * 86400]


def test_a_column_called_unit_is_not_always_the_unit_of_the_one_before():
    assert read("Time,Unit,T1\n0,C,20.5\n10,C,20.6\n").time_s.tolist() == [0, 10]
    holds(read("time,T,Unit\n0,20.5,A\n10,20.6,A\n20,20.7,B\n"), "T", [20.5, 20.6, 20.7])
