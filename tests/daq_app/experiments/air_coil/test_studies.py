from pytest import approx

from tests.support.made import report, table


def test_contact_resistance_changes_the_pareto_front():
    heading = (
        "design,velocity (m/s),foam_height (mm),tube_height (mm),depth (mm),U_beta_bare (kW/m³K),dp (Pa)"
    )
    rows = [
        ["thin", 1, 5, 1.5, 20, 440, 50],
        ["tall", 1.01, 30, 1.5, 20, 700, 40],
        ["fast", 2, 5, 1.5, 20, 900, 10],
    ]
    found = report(table("a.csv", heading, rows))
    assert [[*row.values()][2:] for row in found.under("Pareto fronts").rows()] == [
        ["a.csv: tall", "40.00", "★ 80.30", "★ 700.0"],
        ["a.csv: thin", "50.00", "★ 219.9", "440.0"],  # its contact alone would allow 440
    ]
    (figure,) = found.under("Cowell's volume against pressure drop").figures
    assert figure.axes[0].lines[0].get_xydata()[0] == approx([1 * 2500 / 219_890, 1 / 219_890], rel=1e-3)


def test_a_vague_conductance_is_pointed_out():
    rows = [["a", 1, 100, 5, 10], ["b", 1, 200, 900, 20]]
    found = report(table("a.csv", "design,velocity (m/s),U_beta (kW/m3K),u_U_beta,dp (Pa)", rows))
    assert "at point 2 of a.csv" in found.under("Pareto fronts").notices("warning")
