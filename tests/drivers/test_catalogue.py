"""Drivers from other packages, starting with the one in the guide."""

import re
import sys

import pytest

from drivers.base import SetupError
from drivers.catalogue import BUILT_IN, driver_names, load_driver
from tests.support import ROOT
from tests.support.lab import Lab

ENTRY_POINTS = """
[thermorig.drivers]
acme-dmm = acme_dmm:Voltmeter
broken = no_such_module:Driver
impostor = json:JSONDecoder
korad = acme_dmm:Voltmeter
"""
RIG = """
[devices.dmm]
driver = "acme-dmm"
address = "{address}"

[channels.V_heater]
input = "dmm.volts"
sensor = "direct"
"""


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    guide = (ROOT / "docs" / "adding-a-driver.md").read_text(encoding="utf-8")
    (tmp_path / "acme_dmm.py").write_text(re.search(r"```python\n(.*?)```", guide, re.S)[1], encoding="utf-8")
    info = tmp_path / "acme_dmm-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: acme-dmm\nVersion: 1.0\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(ENTRY_POINTS, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("acme_dmm", None)


def test_an_installed_driver_is_used_from_a_rig_file(thermorig, tmp_path):
    with Lab("scpi-dc") as bench:
        bench.emulator.set(volts=12.5, on=True)
        (tmp_path / "rig.toml").write_text(RIG.format(address=bench.device.address), encoding="utf-8")
        ran = thermorig("run", "rig.toml", "--headless", "--json", "--duration", "1 s")
    assert ran.status == 0, ran.err
    assert '"V_heater": 12.5' in ran.out


def test_it_is_listed_and_cannot_replace_a_built_in_one():
    assert driver_names() == [*BUILT_IN, "acme-dmm", "broken", "impostor"]
    assert load_driver("korad").title == "Korad supply"


@pytest.mark.parametrize(
    ("name", "words"),
    [("broken", "could not be loaded"), ("impostor", "not a thermorig driver"), ("x", "no driver")],
)
def test_a_bad_one_is_explained(name, words):
    with pytest.raises(SetupError, match=words):
        load_driver(name)
