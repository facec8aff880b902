"""Experiments from other packages, starting with the one in the guide."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from daq_app.experiments import catalogue
from daq_app.rig.load import load_rig
from sessions.store import read_run
from tests.support import ROOT, made

GUIDE = (ROOT / "docs" / "adding-an-experiment.md").read_text(encoding="utf-8")
PLATE = re.search(r'^acme-plate = "(.*)"', GUIDE, re.M)[1]
ENTRY_POINTS = f"""
[thermorig.experiments]
acme-plate = {PLATE}
broken = no_such_package.model:Model
impostor = json.decoder:JSONDecoder
air-coil = {PLATE}
"""
SIMULATE = ("run", "acme-plate", "--sim", "--headless", "--speed", "max", "--duration", "1 min")


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    site = tmp_path / "site"
    for folder in ("acme_plate", "acme_plate-1.0.dist-info"):
        (site / folder).mkdir(parents=True)
    (site / "acme_plate/__init__.py").touch()
    for name, text in re.findall(r"^# (acme_plate/\S+)\n(.*?)^```", GUIDE, re.S | re.M):
        (site / name).write_text(text, encoding="utf-8")
    (site / "acme_plate-1.0.dist-info/METADATA").write_text(
        "Name: acme-plate\nVersion: 1.0\n", encoding="utf-8"
    )
    (site / "acme_plate-1.0.dist-info/entry_points.txt").write_text(ENTRY_POINTS, encoding="utf-8")
    monkeypatch.syspath_prepend(site)
    yield site
    for name in [name for name in sys.modules if name.startswith("acme_plate")]:
        del sys.modules[name]


def stored_run():
    rig = load_rig("acme-plate")
    made.run("a.h5", rig, [made.point(rig, 100, {"T_plate": 62, "T_room": 22, "power": 40})])


def test_the_guide_leads_from_a_template_to_a_report(thermorig):
    for line in re.findall(r"^\$ thermorig (.*)", GUIDE, re.M):
        ran = thermorig(*shlex.split(line))
        assert ran.status == 0, (line, ran.err)
    h = read_run(Path("plate.h5")).points[0].values["h"]
    assert h.value == approx(10, rel=0.02)
    assert h.u > 0
    assert "The plate at each power." in Path("plate.html").read_text(encoding="utf-8")


def test_it_is_listed_and_cannot_replace_a_built_in_one(thermorig):
    assert catalogue.experiment_names() == [*catalogue.BUILT_IN, "acme-plate", "broken", "impostor"]
    assert catalogue.load_experiment("air-coil").__name__ == "AirCoil"
    assert '"acme-plate"' in thermorig("schema").out


def test_a_sheet_is_read_in_its_words_whatever_else_is_broken():
    sheet = made.table("a.csv", "power (W),T_plate (°C),h (W/m²K)", [[40, 62, 10], [20, 45, 8.7]])
    assert made.report(sheet).under("h against power").figures


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("broken", "could not be loaded (No module named 'no_such_package')"),
        ("impostor", "not a thermorig experiment"),
        ("absent", "install that package"),
    ],
)
def test_a_bad_one_is_explained(thermorig, site, name, words):
    Path("rig.toml").write_text(
        (site / "acme_plate/template.toml").read_text(encoding="utf-8").replace("acme-plate", name),
        encoding="utf-8",
    )
    ran = thermorig("check", "rig.toml")
    assert ran.status == 2
    assert words in " ".join(ran.err.split())


@pytest.mark.parametrize(("file", "part"), [("template.toml", "template"), ("plant.py", "plant")])
def test_a_bad_file_is_explained(thermorig, site, file, part):
    (site / "acme_plate" / file).write_bytes(b"\xff")
    ran = thermorig(*SIMULATE)
    assert ran.status == 2
    assert f'The {part} of the experiment "acme-plate" could not be loaded' in ran.err


def test_without_a_plant_or_studies_only_simulation_is_refused(thermorig, site):
    for file in ("plant.py", "studies.py"):
        (site / "acme_plate" / file).unlink()
    for command in (SIMULATE, ("check", "acme-plate", "--sim")):
        ran = thermorig(*command)
        assert ran.status == 2
        assert "has no plant" in ran.err
    stored_run()
    assert "h against power" not in made.report("a.h5").text


def test_a_run_outlives_its_package(thermorig, site):
    stored_run()
    (site / "acme_plate-1.0.dist-info/entry_points.txt").unlink()
    assert thermorig("show", "a.h5").status == 0
    assert thermorig("export", "a.h5", "--out", "a.csv").status == 0
    assert "install that package" in made.report("a.h5").notices("warning")
    ran = thermorig("reanalyse", "a.h5", "--out", "b.h5")
    assert ran.status == 2
    assert "install that package" in " ".join(ran.err.split())


def test_no_experiment_loads_a_heavy_library_before_it_is_used():
    code = """
import sys
from daq_app.experiments import catalogue, interface
for name in catalogue.BUILT_IN:
    catalogue.load_experiment(name), catalogue.load_studies(name), catalogue.load_plant(name)
sys.exit(str({"scipy", "matplotlib", "CoolProp", "pandas"} & set(sys.modules) or "") or 0)
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
