import re
import shlex
import socket
import subprocess
import threading
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.run import Run
from daq_app.control.controller import Controller
from daq_app.errors import FailureError
from daq_app.remote.addresses import read_broker
from daq_app.remote.mqtt import publisher
from daq_app.remote.mqtt.connection import try_broker
from daq_app.remote.mqtt.topics import level
from tests.support import BENCH, GUARD, HEATED, ROOT, plan, wait_until
from tests.support.parts import HOST, Mosquitto, Subscriber, dead_port, program

ANY_TEXT = st.text(st.characters(), max_size=300)


@given(ANY_TEXT, ANY_TEXT)
def test_a_name_is_one_level_of_a_topic(name, other):
    made = level(name)
    assert not re.search("[/+#\x00-\x1f\x7f-\x9f\uffff]", made)
    assert 0 < len(made.encode()) <= 120
    assert (made == level(name + other)) == (other == "")
    assert "%~" in made or not name or unquote(made, errors="surrogatepass") == name


def test_every_scan_and_point_and_a_clean_end(watched, broker):
    rig = (HEATED + GUARD).replace('"Bench"', '"A/B +# é"') + plan("{ point = true }", '{ wait = "1 min" }')
    with Subscriber(broker) as other:
        one = watched(rig, mqtt=broker.url, plan="p", limits=Limits(with_plan=True))
        one.outcome.result()
        assert one.outlets.close() == []
        wait_until(lambda: any(not status["online"] for status in other.of("status")))
        wait_until(lambda: len(other.of("scan")) == one.outlets.watch.scan.index + 1)
        name = "A%2FB %2B%23 é"
        assert {one.topic for one in other.messages} == {
            f"thermorig/{name}/{kind}" for kind in ("scan", "point", "status")
        }
        assert [scan["scan"] for scan in other.of("scan")] == list(range(len(other.of("scan"))))
        assert other.of("scan")[0]["values"]["T_base"] == pytest.approx(22, abs=1)
        assert other.of("point")[0]["values"]["T_base"]["u"] > 0
        assert all(one["simulated"] for kind in ("scan", "point", "status") for one in other.of(kind))
    with Subscriber(broker) as late:
        wait_until(lambda: late.messages)
        (status,) = late.of("status")
        assert (status["online"], status["offline"], status["ended"]) == (False, "ended", "completed")
    subscriptions = re.findall(r" [012] (\S+)$", broker.log.read_text(encoding="utf-8"), re.M)
    assert subscriptions == ["#", "#"]  # the two above, and none of the run's


def test_a_broker_that_is_killed_and_restarted(watched, broker):
    one = watched(mqtt=broker.url, speed=1)
    wait_until(lambda: (own := one.outlets.publisher) and own.connected)
    broker.kill()
    wait_until(one.outlets.troubles)
    one.run.send(Controller.emergency_stop)
    one.run.set_speed(500)
    one.wait_for_scans(5)
    one.run.set_speed(1)
    wait_until(lambda: len(one.outlets.publisher._backlogs["scan"]) >= 4)
    broker.start()
    wait_until(lambda: not (one.outlets.troubles() or one.outlets.publisher._backlogs["scan"]))
    with Subscriber(broker) as late:
        wait_until(lambda: late.of("status"))
        assert (late.of("status")[0]["online"], late.of("status")[0]["mode"]) == (True, "tripped")
        one.outlets.publisher.close()  # as if its program had died
        wait_until(lambda: late.of("status")[-1]["offline"] == "lost")
    with Subscriber(broker) as later:
        wait_until(lambda: later.of("status"))
        assert later.of("status")[0]["online"] is False


def test_what_is_held_for_a_dead_broker_is_bounded(watched, monkeypatch):
    monkeypatch.setattr(publisher, "MOST_HELD_BYTES", 2000)
    with dead_port() as port:
        one = watched(BENCH, mqtt=f"mqtt://{HOST}:{port}")
        one.wait_for_scans(60)
        assert 0 < len(one.outlets.publisher._backlogs["scan"]) < 12
        assert one.end().ending == "stopped"


def test_the_manuals_lines_give_a_password_and_tls(tmp_path):
    page = (ROOT / "docs/board.md").read_text("utf-8").replace("/etc/mosquitto", tmp_path.as_posix())
    page = page.replace("DNS:broker.example.org", f"IP:{HOST}")
    passwd, openssl = (
        shlex.split(re.search(rf"^{name} .*", page, re.M)[0]) for name in ("mosquitto_passwd", "openssl")
    )
    subprocess.run([program(passwd[0]), "-b", *passwd[1:], "a/b"], check=True)
    subprocess.run([program(openssl[0]), *openssl[1:]], check=True, capture_output=True)
    plain, tls = re.findall(r"```mosquitto\n(.*?)```", page, re.S)

    def why(url):
        return try_broker(read_broker(url), "--mqtt")

    with Mosquitto(tmp_path, plain.replace("1883", "{port} {host}")) as broker:
        assert why(f"mqtt://lab:a%2Fb@{HOST}:{broker.port}") is None
        assert (
            why(f"mqtt://lab:wrong@{HOST}:{broker.port}")
            == why(broker.url)
            == "it refuses the user or the password"
        )
    with Mosquitto(
        tmp_path, plain.replace("listener 1883\n", tls.replace("8883", "{port} {host}"))
    ) as broker:
        url = f"mqtts://lab:a%2Fb@{HOST}:{broker.port}"
        assert why(f"{url}?ca_file=broker.pem") is None
        assert "not trusted" in why(url)
        assert "another name" in why(f"{url.replace(HOST, 'localhost')}?ca_file=broker.pem")
        assert "closed the connection" in why(url.replace("mqtts", "mqtt"))


def test_a_run_that_cannot_begin_leaves_the_rigs_status_alone(watched, broker, monkeypatch):
    def in_use(*_):
        raise FailureError("in use")

    with Subscriber(broker) as other:
        with monkeypatch.context() as patch:
            patch.setattr(Run, "execute", in_use)
            refused = watched(mqtt=broker.url)
            assert isinstance(refused.outcome.exception(), FailureError)
        assert refused.outlets.close() == []
        other.client.publish("last", "")
        wait_until(lambda: other.messages)
        assert other.messages[0].topic == "last"


def test_a_broker_that_knows_only_mqtt_3():
    """The answers are those of section 3.2 of the MQTT 3.1.1 standard."""
    versions = []

    def serve():
        while 4 not in versions:
            with server.accept()[0] as client:
                versions.append(client.recv(999).partition(b"MQTT")[2][0])
                client.sendall(bytes([0x20, 2, 0, versions[-1] != 4]))
                client.recv(999)

    with socket.create_server((HOST, 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        assert try_broker(read_broker(f"mqtt://{HOST}:{server.getsockname()[1]}"), "--mqtt") is None
    assert versions == [5, 4]
