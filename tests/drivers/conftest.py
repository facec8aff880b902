import socketserver
from contextlib import ExitStack

import pytest

from sim_hardware.emulators.korad import Korad
from tests.support.lab import Lab


@pytest.fixture
def lab():
    with ExitStack() as stack:
        yield lambda *arguments, **keys: stack.enter_context(Lab(*arguments, **keys))


@pytest.fixture(autouse=True)
def servers_stop_promptly(monkeypatch):
    serve = socketserver.BaseServer.serve_forever
    monkeypatch.setattr(socketserver.BaseServer, "serve_forever", lambda server, _: serve(server, 0.002))


@pytest.fixture
def brisk_korad(monkeypatch):
    """A Korad that needs 10 ms between commands, for tests that are not about its pace."""
    monkeypatch.setattr(Korad, "gap_s", 0.01)
