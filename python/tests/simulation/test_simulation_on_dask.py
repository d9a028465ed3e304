# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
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
