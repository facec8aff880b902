"""Real servers and a real browser, on loopback. The benchmarks use them too."""

import asyncio
import email
import email.policy
import getpass
import http.client
import json
import os
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest

from tests.support import wait_until

HOST = "127.0.0.1"
PHONE = {"width": 390, "height": 844}


def _absent(what):
    if os.environ.get("THERMORIG_REQUIRE_PARTS"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin") or _absent(name)


def library(name):
    return find_spec(name) or _absent(name)


def free_port():
    with socket.create_server((HOST, 0)) as one:
        return one.getsockname()[1]


@contextmanager
def dead_port():
    """Ours, and it refuses every connection."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield held.getsockname()[1]


@contextmanager
def hung_port():
    """It takes connections, and never says a word."""
    with socket.create_server((HOST, 0)) as held:
        yield held.getsockname()[1]


def request(url, path=None, method="GET"):
    """The status, headers and body. `path` takes the place of the address's own, with its token."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=20)
    try:
        connection.request(method, f"{parts.path}?{parts.query}" if path is None else path)
        reply = connection.getresponse()
        return reply.status, reply.headers, reply.read().decode()
    finally:
        connection.close()


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def api(url, route="status"):
    status, _, body = request(url.replace("/?", f"/api/{route}?"))
    assert status == 200, body
    return strict_json(body)


class Webhook(ExitStack):
    """It answers with each of `statuses` in turn, and then takes what it is sent."""

    def __init__(self, *statuses, path="hook"):
        super().__init__()
        self.statuses, self.taken, self.tries = list(statuses), [], 0
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = hook.statuses.pop(0) if hook.statuses else 200
                hook.tries += 1
                if status == 200:
                    hook.taken.append(body)
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        server = self.enter_context(ThreadingHTTPServer((HOST, 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        self.callback(server.shutdown)
        self.port = server.server_port
        self.url = f"json://{HOST}:{self.port}/{path}"

    @property
    def text(self):
        return "\n".join(f"{one['title']}\n{one['message']}" for one in self.taken)

    def wait_for(self, words):
        wait_until(lambda: words in self.text)


class MailServer(ExitStack):
    def __init__(self):
        library("aiosmtpd")
        from aiosmtpd.smtp import SMTP

        super().__init__()
        self.mails = []
        self.busy_once = set()  # recipients
        loop = asyncio.new_event_loop()
        server = loop.run_until_complete(
            loop.create_server(lambda: SMTP(self, hostname="lab", loop=loop), HOST, 0)
        )
        self.port = server.sockets[0].getsockname()[1]
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()

        async def stop():
            server.close()
            if sessions := asyncio.all_tasks() - {asyncio.current_task()}:
                await asyncio.wait(sessions, timeout=5)

        self.callback(loop.close)
        self.callback(thread.join)
        self.callback(loop.call_soon_threadsafe, loop.stop)
        self.callback(lambda: asyncio.run_coroutine_threadsafe(stop(), loop).result())

    def url(self, to="lab@example.org"):
        return f"mailto://{HOST}:{self.port}?from=rig@example.org&to={to}"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.busy_once:
            self.busy_once.remove(address)
            return "451 Try later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


class Mosquitto(ExitStack):
    def __init__(self, folder, lines="listener {port} {host}\nallow_anonymous true"):
        super().__init__()
        self._program = program("mosquitto")
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self._config, self.log = folder / "mosquitto.conf", folder / "mosquitto.log"
        own = f"user {getpass.getuser()}\nlog_type subscribe\nlog_type error\nlog_dest stderr\n"
        self._config.write_text(own + lines.format(port=self.port, host=HOST) + "\n", encoding="utf-8")
        self.callback(self.kill)
        self.start()

    def start(self):
        with self.log.open("a", encoding="utf-8") as log:
            self.process = subprocess.Popen([self._program, "-c", self._config], stdout=log, stderr=log)
        wait_until(self._answers)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text(encoding="utf-8")
        with suppress(OSError), socket.create_connection((HOST, self.port)):
            return True
        return False


class Subscriber(ExitStack):
    """paho, used plainly, as somebody else's program would."""

    def __init__(self, broker):
        from paho.mqtt.client import CallbackAPIVersion, Client

        super().__init__()
        messages, ready = [], threading.Event()
        self.messages, self.client = messages, Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _, __, message: messages.append(message)
        self.client.on_subscribe = lambda *_: ready.set()
        self.client.connect(HOST, broker.port)
        self.client.subscribe("#", 1)
        self.client.loop_start()
        self.callback(delattr, self, "client")  # which closes its sockets
        self.callback(lambda: (self.client.disconnect(), self.client.loop_stop()))
        assert ready.wait(20)

    def of(self, kind):
        return [strict_json(one.payload) for one in list(self.messages) if one.topic.endswith(f"/{kind}")]


@contextmanager
def chromium():
    path = program("chromium")
    library("playwright")
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        try:
            yield browser
        finally:
            browser.close()
