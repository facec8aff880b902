import math
from pathlib import Path

import pytest
import segno
from PySide6.QtGui import QColor

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions
from daq_app.acquisition.run import Run
from daq_app.gui import launch
from daq_app.remote import settings
from daq_app.remote.messages.sending import read_addresses
from daq_app.remote.settings import Settings
from tests.support import BENCH, GUARD, HEATED, rig_from
from tests.support.parts import (
    HOST,
    MailServer,
    Mosquitto,
    Subscriber,
    Webhook,
    api,
    dead_port,
    free_port,
    hung_port,
    request,
)


@pytest.fixture
def away(window):
    yield window.away
    window.page.stop_and_wait()
    window.away.outlets.close(lambda: True)


def opened(away, qtbot):
    away.show()
    done(away.dialog, qtbot)
    return away.dialog


def done(dialog, qtbot):
    qtbot.waitUntil(lambda: not dialog.busy, timeout=30_000)


def start(window, **options):
    window.open_run(Run(rig_from(HEATED + GUARD), RunOptions(simulate=True, **options)), start=True)
    return window.page


def test_the_page_and_messages_are_set_up_in_the_middle_of_a_run(window, away, qtbot):
    read_addresses([f"json://{HOST}"])  # on a slow PC, loading Apprise would outlast a wait
    page = start(window, speed=20)
    dialog = opened(away, qtbot)
    assert not dialog.isModal()
    dialog.page.port.setValue(free_port())
    dialog.page.switch.click()
    done(dialog, qtbot)
    url = dialog.page.code.text
    qtbot.waitUntil(lambda: api(url)["scans"] > 0, timeout=30_000)

    modules = [list(row) for row in segno.make_qr(url, error="m").matrix_iter(border=4)]
    picture = dialog.page.code.grab().toImage()
    side = picture.width() // len(modules)
    places = [
        (picture.width() - side * len(modules)) // 2 + side * n + side // 2 for n in range(len(modules))
    ]
    assert [[picture.pixelColor(x, y) == QColor("black") for x in places] for y in places] == modules

    with MailServer() as mail:
        fields, tab = dialog.messages.form.fields[0], dialog.messages
        for name, text in {
            "server": f"{HOST}:{mail.port}",
            "sender": "a@example.org",
            "to": "b@example.org",
        }.items():
            fields[name].setText(text)
        tab.add_button.click()
        done(dialog, qtbot)
        assert tab.list.item(0).text() == "1. Mail to b@example.org"
        assert dialog.rehearse.isChecked()
        tab.test_button.click()
        qtbot.waitUntil(lambda: "Sent." in tab.test_button.verdict.text(), timeout=30_000)
        page.emergency_button.click()
        qtbot.waitUntil(lambda: len(mail.mails) == 2, timeout=30_000)
        assert mail.mails[1]["Subject"] == "SIMULATED Bench: TRIPPED: Emergency stop"
        tab.switch.click()
        done(dialog, qtbot)
    saved = settings.load()
    assert (len(saved.notify), saved.off) == (1, ("notify",))
    assert url.endswith(saved.token)
    dialog.page.new_button.click()
    done(dialog, qtbot)
    assert (request(url)[0], request(dialog.page.url)[0]) == (401, 200)


def test_a_broker_that_is_set_up_is_used_by_the_next_run(window, away, qtbot, tmp_path):
    with Mosquitto(tmp_path) as broker, Subscriber(broker) as other:
        tab = opened(away, qtbot).broker
        tab.server.setText(f"{HOST}:{broker.port}")
        tab.test_button.click()
        qtbot.waitUntil(lambda: "lets this PC in" in tab.test_button.verdict.text(), timeout=30_000)
        tab.save_button.click()
        done(away.dialog, qtbot)
        start(window, speed=math.inf, limits=Limits(30))
        qtbot.waitUntil(lambda: any(not one["online"] for one in other.of("status")), timeout=30_000)
        assert len(other.of("scan")) == 4


def test_a_saved_port_in_use_stops_only_a_real_run_and_can_be_switched_off(window, away, qtbot):
    with hung_port() as taken, dead_port() as dead:
        settings.save(Settings(share=str(taken)))
        rehearsal = Run(rig_from(BENCH), RunOptions(simulate=True, speed=math.inf, limits=Limits(10)))
        assert away.execute(rehearsal, lambda update: None).ending == "completed"
        real = rig_from(BENCH.replace('"labjack-t7"', f'"labjack-t7"\naddress = "{HOST}:{dead}"'))
        window.open_run(Run(real, RunOptions()), start=True)
        page = window.page
        qtbot.waitUntil(lambda: page.failed, timeout=30_000)
        assert "is in use" in page.banner.text()
        assert not page.run.has_begun
        dialog = opened(away, qtbot)
        assert "is in use" in dialog.problem.text()
        dialog.page.switch.click()
        done(dialog, qtbot)
        assert dialog.problem.isHidden()
        away.begin()
        assert away.outlets.server is None


def test_a_bad_address_is_not_saved(away, qtbot):
    dialog = opened(away, qtbot)
    dialog.messages.form.kind.setCurrentText("Other")
    dialog.messages.form.fields[-1]["url"].setText("nothing://hunter2")
    dialog.messages.add_button.click()
    done(dialog, qtbot)
    assert "not one that Apprise can send to" in dialog.problem.text()
    assert settings.load() == Settings()


def test_the_options_work_in_the_window(thermorig, window, qtbot, monkeypatch):
    def open_window(first):
        first(window)
        qtbot.waitUntil(lambda: window.outcome is not None, timeout=30_000)
        assert api(window.away.outlets.server.urls()[0])["ended"] == "completed"
        window.away.close()
        return window.outcome

    monkeypatch.setattr(launch, "open_window", open_window)
    monkeypatch.setattr("daq_app.cli.run.command.ask_about_window", lambda: lambda: None)
    Path("rig.toml").write_text(HEATED + GUARD, encoding="utf-8")
    with Webhook() as hook:
        quick = ("--sim", "--speed", "max", "--duration", "30 s")
        ran = thermorig("run", "rig.toml", *quick, "--share", 0, "--notify", hook.url)
    assert ran.status == 0
    assert "http://127.0.0.1:" in ran.err
    assert "the run has ended, completed" in hook.text
