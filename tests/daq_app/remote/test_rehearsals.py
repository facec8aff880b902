"""Which runs the saved settings apply to."""

from pathlib import Path

import pytest

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions
from daq_app.acquisition.run import Run
from daq_app.cli.calibrate import terminal
from daq_app.remote.outlets import Outlets
from daq_app.remote.settings import Options, Settings, save
from tests.support import BENCH, rig_from
from tests.support.calibration import DRIVEN_BATH
from tests.support.parts import HOST, dead_port, hung_port


def test_a_simulated_run_leaves_the_saved_port_addresses_and_broker_alone(thermorig, hook):
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    with hung_port() as taken, dead_port() as dead:
        save(Settings(share=str(taken), notify=(hook.url,), mqtt=f"mqtt://{HOST}:{dead}"))
        ran = thermorig("run", "rig.toml", "--sim", "--headless", "--speed", "max", "--duration", "10 s")
    assert (ran.status, hook.taken) == (0, [])
    assert ran.err == "A simulated run does not use your saved settings for --share, --notify and --mqtt.\n"


def test_a_real_run_uses_them_unless_told_not_to(thermorig, hook):
    with dead_port() as dead:
        Path("rig.toml").write_text(
            BENCH.replace('"labjack-t7"', f'"labjack-t7"\naddress = "{HOST}:{dead}"'), encoding="utf-8"
        )
        save(Settings(notify=(hook.url,)))
        for more in (["--no-remote"], []):
            thermorig("run", "rig.toml", "--headless", *more)
    assert [one["title"] for one in hook.taken] == ["Bench: the run could not start"]


@pytest.mark.parametrize("asked", [False, True])
def test_a_window_that_uses_them_keeps_them_from_a_rehearsal_unless_asked(hook, asked):
    with dead_port() as dead:
        save(Settings(notify=(hook.url,), mqtt=f"mqtt://{HOST}:{dead}"))
        outlets, publishers = Outlets(), set()
        outlets.use(Options().wanted())
        outlets.rehearse(asked)
        run = Run(rig_from(BENCH), RunOptions(simulate=True, speed=1000, limits=Limits(10)))
        outlets.execute(run, lambda update: publishers.add(outlets.publisher))
        outlets.close(lambda: not outlets.messenger.busy)
    assert (len(hook.taken), any(publishers)) == (asked, asked)


def test_a_bath_that_trips_during_a_calibration(thermorig, hook, monkeypatch):
    outlets = Outlets()
    outlets.use(Options(notify=[hook.url]).wanted())
    monkeypatch.setattr(terminal, "Outlets", lambda: outlets)
    Path("rig.toml").write_text(DRIVEN_BATH, encoding="utf-8")
    asked = ("--bath", "bath", "--reference", "T_reference", "--fault", "T_bath offset 80 K at 20 s")
    assert thermorig("calibrate", "bath", "rig.toml", "--sim", *asked).status == 3
    assert "TRIPPED: T_bath above 90" in hook.text
    assert "the calibration has ended, TRIPPED" in hook.text
    assert "waits for a person" not in hook.text
