# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio flowgraphs of examples/, with their released options. test_soapy.py runs the others."""

import sys

import pytest
from grc_support import EXAMPLES, generate, instantiate, open_example, running
from support import wait_until
from transfer_support import finished, free_address, run_apart, started


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    return lambda name: (
        sys.executable,
        generate(open_example(EXAMPLES / f"radio_{name}.grc"), tmp_path),
    )


@pytest.mark.parametrize("name", ["simulated", "stock_loops"])
@pytest.mark.parametrize(
    ("size", "offset", "clock_ppm", "phase"),
    [(20_001, 0.005, 100, 110), (3000, -0.02, -300, 200), (0, 0.01, 30, 20)],
)
def test_a_file_crosses_the_simulated_radio(
    name, size, offset, clock_ppm, phase, rng, script, tmp_path
):
    (tmp_path / "sent").write_bytes(data := rng.bytes(size // 2).ljust(size, b"\0"))
    channel = f"--frequency-offset={offset}", f"--clock-ppm={clock_ppm}", f"--phase={phase}"
    assert run_apart(*script(name), "--send", "sent", "--receive", "got", *channel)[0] == 0
    assert (tmp_path / "got").read_bytes() == data


def test_a_file_that_does_not_cross_is_not_written(script, tmp_path):
    (tmp_path / "sent").write_bytes(bytes(5000))
    status, said = run_apart(*script("simulated"), "--send", "sent", "--noise", 0.5)
    assert (status, (tmp_path / "received.bin").exists()) == (1, False)
    assert "received.bin was not written" in said


@pytest.mark.usefixtures("script")
def test_the_sliders_act_on_the_running_link(tmp_path):
    def snr_db():
        return float(top.receiver.status().partition("SNR ")[2].partition(" ")[0] or 0)

    with running(instantiate(open_example(EXAMPLES / "radio_simulated.grc"), tmp_path)) as top:
        wait_until(lambda: 8.5 < snr_db() < 9.5 and top.receiver.is_whole())
        top.set_noise_now(0.07)
        top.set_offset_now(-0.02)
        wait_until(lambda: 3.7 < snr_db() < 4.7)
        failed = top.receiver.failed_frames()
        top.set_rate_now(4)
        wait_until(lambda: top.receiver.failed_frames() > failed + 10)


def test_a_file_crosses_between_two_processes(rng, script, tmp_path):
    (tmp_path / "sent").write_bytes(data := rng.bytes(10_000))
    address = ("--address", free_address())
    with (
        started(*script("zeromq_rx"), *address) as receiver,
        started(*script("zeromq_tx"), *address, "--send", "sent") as sender,
    ):
        assert (finished(receiver)[0], finished(sender)[0]) == (0, 0)
    assert (tmp_path / "received.bin").read_bytes() == data
