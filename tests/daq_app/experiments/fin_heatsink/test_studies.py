from daq_app import words
from tests.support.made import report, table


def test_fins_are_compared_in_per_cent():
    heading = "heater (V),fin1_h,fin2_h,fin3_h,fin4_h,fin1_q,fin2_q,fin3_q,fin4_q"
    found = report(table("a.csv", heading, [[110, 6.2, 7.9, 7.0, 8.9, 24.33, 28.09, 37.96, 39.0]]))
    holes, metals = found.under("Perforated against solid fins"), found.under("Copper against aluminium fins")
    assert [[*row.values()][1:] for row in holes.rows()] == [
        ["aluminium, 27 holes", "+27.4", "+15.5"],
        ["copper, 27 holes", "+27.1", "+2.7"],
    ]
    assert [[*row.values()][1:] for row in metals.rows()] == [
        ["solid", "+12.9", "+56.0"],
        ["27 holes", "+12.7", "+38.8"],
    ]
    assert "does not say what each fin is" in holes.notices("warning")


def test_fins_that_were_tested_one_at_a_time_are_compared():
    heading = "heater (V),fin1_holes,fin1_conductivity (W/mK),fin1_h,u_fin1_h"
    found = report(
        table("a.csv", heading, [[110, 0, 204, 6, 0.3], [110, 9, 204, 6.6, 0.3], [200, 9, 204, 9, 0.3]])
    )
    holes = found.under("Perforated against solid fins")
    assert [row["h, over solid (%)"] for row in holes.rows()] == ["+10.0 ± 7.4"]
    assert "none is established" in holes.notices("info")
    assert "Copper against aluminium" in found.under("Not drawn").text


def test_a_figure_that_only_one_pair_of_fins_has_is_plotted():
    heading = "heater (V),fin1_h,fin2_h,fin3_h,fin4_h,fin1_q,fin2_q"
    found = report(table("a.csv", heading, [[110, 6, 7, 7, 9, 24, 30]]))
    rows = found.under("Perforated against solid fins").rows()
    assert [row["Heat loss, over solid (%)"] for row in rows] == ["+25.0", words.MISSING]
