# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio chains of examples/. No test makes a Soapy block, which would search for radios."""

import socket
import subprocess
import sys

import pytest
from grc_support import EXAMPLES, generate, instantiate, open_example
from support import wait_until

HARDWARE = {"radio", "link", "channel"}


def chain(name):
    """The settings and connections of a flowgraph, without what stands for the hardware."""
    graph = open_example(EXAMPLES / f"radio_{name}.grc")
    settings = {
        (block.name, block.key, key, param.value)
        for block in graph.blocks
        if block.key not in ("options", "parameter", "snippet") and block.name not in HARDWARE
        for key, param in block.params.items()
    }
    connections = {tuple(connection.export_data()) for connection in graph.connections}
    return settings | {each for each in connections if not HARDWARE & set(each)}


def test_every_radio_example_has_the_same_chains():
    assert chain("soapy_tx") == chain("zeromq_tx")
    assert chain("soapy_rx") == chain("zeromq_rx")
    assert chain("soapy_tx") | chain("soapy_rx") == chain("simulated")


@pytest.mark.parametrize(
    ("size", "frequency_offset", "clock_ppm", "phase"),
    [(20_001, 0.005, 100, 110), (3000, -0.02, -300, 200), (1, 0, 0, 290), (0, 0.01, 30, 20)],
)
def test_a_file_crosses_the_simulated_radio(
    size, frequency_offset, clock_ppm, phase, rng, tmp_path
):
    sent, received = tmp_path / "sent", tmp_path / "received"
    sent.write_bytes(rng.bytes(size // 2).ljust(size, b"\0"))
    instantiate(
        open_example(EXAMPLES / "radio_simulated.grc"),
        tmp_path,
        send=str(sent),
        receive=str(received),
        frequency_offset=frequency_offset,
        clock_ppm=clock_ppm,
        phase=phase,
    ).run()
    assert received.read_bytes() == sent.read_bytes()


def test_a_file_crosses_between_two_processes(rng, tmp_path):
    sent, received = tmp_path / "send.bin", tmp_path / "received.bin"
    sent.write_bytes(rng.bytes(10_000))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"

    def command(end, *options):
        script = generate(open_example(EXAMPLES / f"radio_zeromq_{end}.grc"), tmp_path)
        return [sys.executable, script, "--address", address, *options]

    with subprocess.Popen(command("rx"), cwd=tmp_path) as receiver:
        try:
            subprocess.run(command("tx", "--send", sent), cwd=tmp_path, check=True, timeout=120)
            wait_until(lambda: received.stat().st_size >= sent.stat().st_size)
            receiver.terminate()
            assert receiver.wait(60) == 0
        finally:
            receiver.kill()
    assert received.read_bytes() == sent.read_bytes()
