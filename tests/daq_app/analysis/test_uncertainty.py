"""A point's uncertainties, against GTC's exact derivatives and against a Monte Carlo."""

import math
import runpy

import GTC
import numpy as np
import pytest
import thermocouple_its90 as its90

from daq_app.analysis.properties import air
from daq_app.analysis.uncertainty import Estimate
from daq_app.pipeline.points import sensor_errors, work_out
from daq_app.rig.files import template_text
from daq_app.rig.load import load_rig
from tests.support import ROOT, TUBE, rig_from
from tests.support.experiments import PANEL_EXAMPLE, analyse

FIN = {"T_ambient": 25.0} | {
    f"T_fin1_{n}": 25 + excess for n, excess in enumerate((46.883, 41.308, 37.093, 34.097, 32.223, 31.409), 1)
}


def point(rig, readings):
    inputs = {
        name: Estimate(value, sensor_errors(rig, rig.channels[name], value))
        for name, value in readings.items()
    }
    return work_out(rig, rig.experiment, inputs, {}, settled=True)[0]


def within(value, limit):
    return GTC.ureal(value, GTC.type_b.uniform(limit))


def test_the_panel_agrees_with_gtc():
    values = point(load_rig("pv-facade"), PANEL_EXAMPLE)
    surface, beside, gap = within(48, 0.4), within(44.5, 0.4), within(0.0009, 0.0001)
    conductivity = air(46.25).conductivity + 7.29e-5 * ((surface + beside) / 2 - 46.25)
    h = conductivity * (surface - beside) / (gap * (surface - within(25, 1)))
    light = within(0.015, 0.00075) * within(14643, 0.04 * 14643) * 0.2
    efficiency = 100 * within(15.6, 0.156) * within(0.3, 0.003) / light
    assert (values["h_probe"].u, values["efficiency"].u) == pytest.approx((h.u, efficiency.u), rel=0.002)
    assert values["h_probe"].budget["probe_gap"] == pytest.approx(
        (GTC.component(h, gap) / h.u) ** 2, abs=0.002
    )


def test_the_coils_ntu_agrees_with_gtc():
    values = point(load_rig("air-coil"), {"T_air_in": 45, "T_air_out": 68, "T_wall": 75})
    inlet, outlet, wall = (within(celsius, 0.4) for celsius in (45, 68, 75))
    assert values["NTU"].u == pytest.approx(GTC.log((wall - inlet) / (wall - outlet)).u, rel=0.002)


def test_a_shared_cold_junction_cancels_as_gtc_says():
    formulas = """
[channels.rise]
formula = "T_base - T_ambient"
unit = "K"

[channels.middle]
formula = "(T_base + T_ambient) / 2"
unit = "degC"
"""
    text = template_text("fin-heatsink").replace('accuracy = "2 K"', 'accuracy = "0.1 K"')
    values = point(rig_from(text + formulas), {"T_base": 200, "T_ambient": 25})
    junction, k = within(0, 0.6), its90.get("K")
    base, room = (
        within(celsius, 0.1) + junction * k.seebeck(25) / k.seebeck(celsius) for celsius in (200, 25)
    )
    assert (values["rise"].u, values["middle"].u) == pytest.approx(
        ((base - room).u, ((base + room) / 2).u), rel=0.002
    )
    assert values["rise"].u < 0.1 < 0.3 < values["middle"].u


def test_the_fins_fit_agrees_with_a_monte_carlo_through_a_shared_cold_junction():
    text = (
        template_text("fin-heatsink")
        .replace('accuracy = "2 K"', 'accuracy = "0.2 K"')
        .replace('"0.6 K"', '"3 K"')
    )
    start, end = text.index("[experiment.accuracy]"), text.index("[devices.daq]")
    rig = rig_from(text[:start] + text[end:])
    rng, k = np.random.default_rng(1), its90.get("K")

    def draw():
        shift = k.emf(25 + rng.uniform(-3, 3)) - k.emf(25)
        return {
            name: k.temperature(k.emf(true) + shift) + rng.uniform(-0.2, 0.2) for name, true in FIN.items()
        }

    trials, values = [analyse(rig.experiment, draw()) for _ in range(800)], point(rig, FIN)
    for name in ("fin1_h", "fin1_q", "fin1_theta0", "T_fin1_1"):
        assert values[name].u == pytest.approx(np.std([trial[name] for trial in trials]), rel=0.08), name
    assert values["fin1_theta0"].u < values["T_fin1_1"].u / 5


def test_the_exchanger_agrees_with_a_monte_carlo():
    rig, rng = rig_from(TUBE), np.random.default_rng(2)
    temperatures = {"T_hot_in": 60, "T_hot_out": 48, "T_cold_in": 15, "T_cold_out": 22.5}
    flows = {"flow_hot": 20, "flow_cold": 30}

    def draw():
        drawn = {name: true + rng.uniform(-0.4, 0.4) for name, true in temperatures.items()}
        return drawn | {name: true * rng.uniform(0.98, 1.02) for name, true in flows.items()}

    trials, values = [analyse(rig.experiment, draw()) for _ in range(800)], point(rig, temperatures | flows)
    for name in ("q_hot", "lmtd", "UA", "NTU", "Re_annulus", "UA_theory"):
        assert values[name].u == pytest.approx(np.std([trial[name] for trial in trials]), rel=0.08), name


def test_a_dimension_at_its_limit_still_has_a_sensitivity():
    text = template_text("pv-facade").replace('probe_height = "200 mm"', 'probe_height = "400 mm"')
    values = point(rig_from(text), {"T_probe_surface": 48, "T_probe_air": 44.5, "T_lab": 25})
    assert values["x_probe"].u == pytest.approx(0.002 / math.sqrt(3))


def test_the_benchmark_finds_the_exchangers_uncertainties_honest():
    scores = runpy.run_path(str(ROOT / "benchmarks" / "uncertainty.py"))["scores"]
    scored = scores("tube-in-tube", {}, trials=100)
    assert all(scored[name].met for name in ("q_hot", "q_cold", "UA", "NTU"))
