"""A device that goes away or hangs, and rights that the system denies."""

import contextlib
import os
import signal
import time

import grpc
import jack as jack_client
import numpy as np
import pytest

import rooms
from processes import PATIENCE_SECONDS, SANITIZERS, eventually, refused_start


@pytest.fixture
def playing(jack, serve):
    daemon = serve("--device", "system", scene=rooms.ring_scene(rate=jack.RATE))
    daemon.wait()
    return daemon


def await_device(daemon, state):
    """The API is away for a moment if the process is replaced."""
    def reached():
        try:
            device = daemon.status().device
        except grpc.RpcError as error:
            assert error.code().name in ("UNAVAILABLE", "CANCELLED")
            assert daemon.process.poll() is None, daemon.log()
            return False
        return device.State.Name(device.state) == f"STATE_{state}"

    eventually(reached)


def is_serving(daemon):
    check = daemon.channel.unary_unary("/grpc.health.v1.Health/Check")
    return {b"\x08\x01": True, b"\x08\x02": False}[check(b"", timeout=PATIENCE_SECONDS)]


def test_sound_returns_each_time_that_jackd_is_killed_and_started_again(jack, playing):
    for revision, how in enumerate([signal.SIGKILL] * 3 + [signal.SIGTERM], start=2):
        jack.stop(how)
        if SANITIZERS:
            # They do not let PortAudio be loaded afresh, so the process is replaced.
            eventually(lambda: playing.log().count("listening for gRPC") == revision)
        await_device(playing, "FAILED")
        eventually(lambda: not is_serving(playing))
        assert playing.get("/healthz")[0] == 503
        complaint = playing.zonectl("zone", "move", "a", revision / 20, 0.5, "--wait", status=1)
        assert f"revision {revision} is stored, but waiting for it failed" in complaint.stderr

        jack.start()
        await_device(playing, "RUNNING")
        assert playing.wait().audible_revision == revision
        assert jack.record(8).any(axis=0).all()
        eventually(lambda: is_serving(playing))
        assert playing.get("/healthz")[0] == 200


def test_process_is_replaced_when_the_driver_hangs_and_keeps_its_state_and_ports(jack, playing):
    playing.call("MoveZone", id="a", x=0.1, y=0.5)
    playing.call("UpdateChannel", channel={"loudspeaker": 2, "muted": True})
    with playing.unchanged():
        jack.send(signal.SIGSTOP)
        eventually(lambda: "the process is being replaced" in playing.log())
        jack.stop(signal.SIGKILL)
        jack.start()
        await_device(playing, "RUNNING")
    playing.wait()
    assert list(np.flatnonzero(jack.record(8).any(axis=0))) == [0, 1, 3, 4, 5, 6, 7]
    assert playing.get("/healthz")[0] == 200


@pytest.mark.parametrize("fault", [signal.SIGSTOP, signal.SIGKILL])
def test_sigterm_ends_it_in_two_seconds_although_the_driver_hangs(jack, playing, fault):
    jack.send(fault)
    await_device(playing, "FAILED")
    # This is a deadline that the daemon keeps by a timer, and no matter of the machine's speed.
    start = time.monotonic()
    assert playing.stop() == 0
    assert time.monotonic() - start < 2
    jack.stop(signal.SIGKILL)


def test_sigterm_fades_out(jack, serve):
    scene = rooms.ring_scene(rate=jack.RATE)
    scene["programs"][0]["source"] = {"tone": {"frequencyHz": 1000}}
    daemon = serve("--device", "system", scene=scene)
    daemon.settle()
    blocks = []
    with contextlib.closing(jack_client.Client("ear")) as ear:
        port = ear.inports.register("in")
        ear.set_process_callback(lambda _: blocks.append(port.get_array().copy()))
        ear.activate()
        ear.connect("zoned:out_2", port)
        eventually(lambda: sum(block.all() for block in blocks) > 10)
        daemon.stop()
        eventually(lambda: not blocks[-1].any())
    sound = np.trim_zeros(np.concatenate(blocks))
    periods = abs(sound[len(sound) % 48:]).reshape(-1, 48).max(axis=1)
    assert periods[-1] < 0.02 * periods.max() and periods[-5] < 0.3 * periods.max()


def test_daemon_can_start_before_its_device(jack, serve, tmp_path):
    jack.stop()
    assert "system" in refused_start(tmp_path, "--device", "system")
    daemon = serve("--device", "system", "--wait-for-device",
                   scene=rooms.ring_scene(rate=jack.RATE))
    await_device(daemon, "FAILED")
    assert "system" in daemon.status().device.message
    jack.start()
    await_device(daemon, "RUNNING")
    assert jack.record(8).any(axis=0).all()


def test_device_that_cannot_play_the_stored_scene_leaves_the_api_up_to_mend_it(jack, serve):
    daemon = serve(scene=rooms.ring_scene(loudspeakers=jack.OUTPUTS + 1, rate=jack.RATE))
    daemon.restart("--device", "system", "--wait-for-device")
    daemon.status_when(lambda status: "has 32 outputs, but 33 are needed" in status.device.message)
    daemon.call("ApplyScene", scene=rooms.ring_scene(rate=jack.RATE))
    await_device(daemon, "RUNNING")
    daemon.wait()
    assert jack.record(8).any(axis=0).all()


def test_unchanged_demo_is_fitted_to_a_smaller_device(jack, serve):
    jack.stop()
    jack.OUTPUTS = 6
    jack.start()
    daemon = serve()
    daemon.call("UpdateMaster", master={"gainDb": -20})
    daemon.restart("--device", "system")
    status = daemon.wait()
    assert (len(status.loudspeakers), status.master.gain_db) == (6, -20)
    daemon.call("MoveZone", id="a", x=-0.5)
    with daemon.unchanged():
        daemon.restart()


def test_denied_priority_and_locked_memory_are_said(jack, serve):
    launcher = ["prlimit", "--rtprio=0", "--memlock=8388608"]
    if os.geteuid() == 0:
        launcher += ["setpriv", "--bounding-set=-sys_nice,-sys_resource,-ipc_lock"]
    daemon = serve("--device", "system", scene=rooms.ring_scene(rate=jack.RATE), launcher=launcher)
    status = daemon.wait()
    assert not status.device.real_time and not status.device.memory_locked
    for words in ("real-time priority was denied", "locking memory was denied"):
        daemon.status_when(lambda status: any(words in each for each in status.warnings))
        assert words in daemon.log()
