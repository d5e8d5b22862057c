"""`zoned worker`, two of them on loopback, and a daemon that has them design."""

import signal

import pytest

import rooms
from processes import BIN, Server, eventually, zoned


@pytest.fixture
def workers(tmp_path):
    started = []

    def start(count, *options):
        for _ in range(count):
            started.append(Server([BIN / "zoned", "worker", "--grpc", "127.0.0.1:0", *options],
                                  tmp_path / f"worker-{len(started)}.log"))
        return started[-count:]

    yield start
    assert {worker.stop() for worker in started} <= {0, -signal.SIGKILL}


def target(workers):
    return "ipv4:" + ",".join(worker.address for worker in workers)


def makers(daemon):
    return {each.Maker.Name(each.maker) for each in daemon.settle().programs}


def designs(worker):
    return worker.log().count("designing program")


@pytest.mark.parametrize("method", ["auto", "wpmSd"])
def test_workers_share_the_designs_and_get_a_calibration_once(serve, workers, lab, method):
    fleet = workers(2)
    scene = rooms.measured_scene(method=method)
    del scene["programs"][1]
    daemon = serve("--workers", target(fleet), "--calibration", lab, scene=scene)
    for taps in range(400, 410):
        assert makers(daemon) == {"MAKER_WORKER"}
        daemon.call("UpdateDesign", design={"taps": taps})
    daemon.settle()
    assert all(designs(worker) > 1 for worker in fleet)
    assert [worker.log().count("received the calibration") for worker in fleet] == [1, 1]
    local = serve("--calibration", lab, scene=daemon.scene())
    local.settle()
    assert daemon.filters("one") == local.filters("one")


def test_design_survives_workers_that_are_killed_while_they_solve(serve, workers):
    fleet = workers(2)
    scene = rooms.ring_scene(loudspeakers=16, taps=512)
    del scene["programs"][1]
    daemon = serve("--workers", target(fleet), scene=scene)
    daemon.settle()

    def kill_the_one_that_gets_a_slow_design(iterations):
        before = [designs(worker) for worker in fleet]
        method = {"amSmooth": {"maxIterations": iterations, "tolerance": 0}}
        daemon.call("UpdateDesign", design={"method": method})
        [busy] = eventually(lambda: [worker for worker, count in zip(fleet, before)
                                     if designs(worker) > count])
        busy.stop(signal.SIGKILL)
        assert daemon.status().audible_revision < daemon.status().stored_revision
        return busy

    killed = kill_the_one_that_gets_a_slow_design(1500)
    assert makers(daemon) == {"MAKER_WORKER"}
    assert kill_the_one_that_gets_a_slow_design(1501) is not killed
    assert makers(daemon) == {"MAKER_POOL"}
    assert daemon.call("GetReport").programs[0].iterations == 1501
    assert any("the workers gave no filters" in each for each in daemon.status().warnings)


def test_daemon_finds_a_late_worker_and_outlives_a_frozen_one(serve, workers, tmp_path):
    [first] = workers(1)
    first.stop()
    daemon = serve("--workers", first.address, scene=rooms.ring_scene())
    assert makers(daemon) == {"MAKER_POOL"}
    worker = Server([BIN / "zoned", "worker", "--grpc", first.address], tmp_path / "log")
    steps = iter(range(1, 10 ** 6))

    def makers_after_a_move():
        daemon.call("MoveZone", id="a", x=next(steps) % 100 / 1000, y=0.5)
        return makers(daemon)

    try:
        eventually(lambda: makers_after_a_move() == {"MAKER_WORKER"})
        assert not any("workers" in each for each in daemon.status().warnings)
        worker.process.send_signal(signal.SIGSTOP)
        assert makers_after_a_move() == {"MAKER_POOL"}
    finally:
        worker.stop(signal.SIGKILL)


@pytest.mark.parametrize("own", ["hall", "other"])
def test_worker_with_mutual_tls_serves_only_signed_daemons(serve, workers, keys, own):
    [worker] = workers(1, "--tls-cert", keys / "panel.crt", "--tls-key", keys / "panel.key",
                       "--tls-client-ca", keys / "ca.crt")
    daemon = serve("--workers", worker.address, "--workers-ca", keys / "ca.crt", "--tls-cert",
                   keys / f"{own}.crt", "--tls-key", keys / f"{own}.key", scene=rooms.ring_scene())
    eventually(lambda: designs(worker) or "the workers gave no filters" in daemon.log())
    assert (designs(worker) > 0) == (own == "hall")
    assert own == "hall" or "TLS on both sides" in daemon.log()


def test_worker_keeps_to_loopback_without_credentials():
    assert "is not on loopback" in zoned("worker", "--grpc", "0.0.0.0:0", status=1).stderr
