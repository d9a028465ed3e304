# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
import subprocess
import sys
from concurrent.futures import Executor

import pytest
from distributed import Client, LocalCluster
from gnuradio import convcode as cc
from gnuradio.convcode.cli import main
from support import wait_until

K7 = cc.preset("dvb-1/2")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_the_command_runs_on_a_cluster(client, tmp_path):
    path, address = tmp_path / "curve.csv", client.scheduler.address
    tasks_before = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert (
        main(["ber", "dvb-1/2", "--ebn0", "2:3", "--csv", str(path), "--scheduler", address]) == 0
    )
    assert cc.read_curve(path) == cc.simulate(K7, [2, 3])
    tasks = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert tasks > tasks_before


def test_a_channel_of_the_user_reaches_the_workers(client):
    def channel(symbols, noise_variance, rng):
        return symbols + rng.laplace(0, noise_variance**0.5 / 2, symbols.shape)

    spread = cc.simulate(K7, [2], channel=channel, executor=client.get_executor(pure=False))
    assert spread == cc.simulate(K7, [2], channel=channel)


def test_losing_a_worker_midway_changes_no_number(client):
    address, pid = next(iter(client.run(os.getpid).items()))

    class Saboteur(Executor):
        """Freezes a worker so that tasks pile up on it, then kills it."""

        inner, tasks = client.get_executor(pure=False), 0

        def submit(self, *arguments):
            self.tasks += 1
            if self.tasks != 12:
                return self.inner.submit(*arguments)
            os.kill(pid, signal.SIGSTOP)
            try:
                pinned = client.get_executor(
                    pure=False, workers=[address], allow_other_workers=True
                )
                future = pinned.submit(*arguments)
                wait_until(lambda: client.processing()[address])
            finally:
                os.kill(pid, signal.SIGKILL)
            return future

    executor = Saboteur()
    curve = cc.simulate(K7, [3.5, 4], frame_errors=60, seed=3, executor=executor, workers=2)
    assert executor.tasks > 20 and address not in client.nthreads()
    assert curve == cc.simulate(K7, [3.5, 4], frame_errors=60, seed=3, workers=1)


SCHEDULER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve():
    quiet = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with Scheduler(**quiet) as scheduler:
        async with Worker(scheduler.address, nthreads=1, local_directory=sys.argv[1], **quiet):
            print(scheduler.address, flush=True)
            await scheduler.finished()

asyncio.run(serve())
"""


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGINT])
def test_losing_the_scheduler_is_named_and_keeps_the_counts(tmp_path, end):
    path = tmp_path / "curve.csv"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER, tmp_path], **pipes) as scheduler:
        options = f"dvb-1/2 --ebn0 2 9 --max-bits 1e15 -q --scheduler {scheduler.stdout.readline()}"
        command = [
            sys.executable,
            "-m",
            "gnuradio.convcode",
            "ber",
            "--csv",
            path,
            *options.split(),
        ]
        with subprocess.Popen(command, **pipes) as client:
            try:
                wait_until(lambda: path.exists() and len(cc.read_curve(path).points) == 2)
                scheduler.send_signal(end)
                printed, said = client.communicate(timeout=60)
            finally:
                scheduler.kill()
                client.kill()
    assert client.returncode == 2 and "connection to the Dask scheduler was lost" in said
    done, unfinished = cc.read_curve(path).points
    assert done == cc.simulate(K7, [2]).points[0]
    assert printed.split()[-1] == str(unfinished.bits)
