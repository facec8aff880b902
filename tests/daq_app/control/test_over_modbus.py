"""The command in real time, with a heater behind a Modbus TCP server that is written here from the standard."""

import json
import socket
import socketserver
import struct
import threading
import time
from contextlib import suppress
from pathlib import Path

from tests.support import start_command, wait_until
from tests.support.stopping import ask_to_end, python_of

RIG = """
interval = "0.5 s"
[devices.box]
driver = "modbus"
address = "127.0.0.1:{port}"
registers.T = {{ address = 0, table = "holding", scale = 0.1, unit = "degC" }}
registers.volts = {{ address = 1, table = "holding", scale = 0.1, unit = "V", writable = [0, 230] }}
[channels.T]
input = "box.T"
sensor = "direct"
[outputs.heater]
output = "box.volts"
range = ["0 V", "220 V"]
safe = "0 V"
[[interlocks]]
channel = "T"
above = "100 degC"
"""


class Box(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.registers, self.writes = [250, 0], []
        self.refuses = self.silent = False

    def finish_request(self, client, _):
        with suppress(OSError):
            while len(request := client.recv(12)) == 12 and not self.refuses:
                number, _, _, unit, function, address, word = struct.unpack(">HHHBBHH", request)
                if self.silent:
                    continue
                if function == 6:
                    self.registers[address] = word
                    self.writes.append(word)
                    reply = request[7:]
                else:
                    reply = struct.pack(f">BB{word}H", function, 2 * word, *self.registers[address:][:word])
                client.sendall(struct.pack(">HHHB", number, 0, len(reply) + 1, unit) + reply)
            client.shutdown(socket.SHUT_RDWR)


def test_a_drop_a_silence_and_a_stall_are_ridden_through_and_a_real_excess_trips():
    with Box() as box:
        threading.Thread(target=box.serve_forever, daemon=True).start()
        Path("rig.toml").write_text(RIG.format(port=box.server_address[1]), encoding="utf-8")
        with start_command("run", "rig.toml", "--json", "--set", "heater=110 V") as process:
            hiccups = [
                (lambda on: setattr(box, "refuses", on), 0.6),
                (lambda on: setattr(box, "silent", on), 2.4),
                (lambda on: python_of(process).suspend() if on else python_of(process).resume(), 2.0),
            ]
            try:
                wait_until(lambda: box.registers[1] == 1100)
                for switch, seconds in hiccups:
                    box.writes.clear()
                    switch(True)
                    time.sleep(seconds)
                    switch(False)
                    wait_until(lambda: 0 in box.writes and box.writes[-1] == 1100)
                box.registers[0] = 1200
                next(line for line in process.stderr if "TRIPPED" in line and "above 100" in line)
                wait_until(lambda: box.registers[1] == 0)
            finally:
                ask_to_end(process)
            scans = [json.loads(line) for line in process.stdout]
        box.shutdown()
    assert (process.returncode, scans[0]["values"]["T"]) == (3, 25)
