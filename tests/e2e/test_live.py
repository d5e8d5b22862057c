"""What happens to the sound while a daemon is being changed."""

import itertools
import signal

import grpc
import numpy as np
import pytest

import oracle
import rooms
from processes import PATIENCE_SECONDS, eventually

# Meters fall gradually, so this stands for silence.
QUIET_DB = -90
SLOW_METHOD = {"amAdmm": {"maxIterations": 100000, "tolerance": 0, "rho": 1000}}


def loudest_db(status):
    return max(meter.rms_db for meter in status.loudspeakers)


def sounding(status):
    return loudest_db(status) > -60


def slow_scene():
    """Its design takes far longer than any test."""
    scene = rooms.ring_scene(loudspeakers=32, taps=8192)
    scene["design"]["method"] = SLOW_METHOD
    return scene


def test_demo_keeps_its_two_programs_apart(serve):
    daemon = serve()
    daemon.settle()
    daemon.status_when(lambda status: sounding(status) and all(
        program.input.rms_db > -40 for program in status.programs))
    scene = daemon.scene()
    assert [list(each["source"]) for each in scene["programs"]] == [["melody"], ["noise"]]
    reports = daemon.call("GetReport").programs
    assert len(reports) == 2
    for report in reports:
        score = oracle.score(scene, report.program, np.array(daemon.filters(report.program)))
        control = report.overall.control
        assert (control.mse_db, control.contrast_db, report.overall.drive_db) == pytest.approx(
            score, abs=0.3)
        assert min(score.contrast_db, report.overall.between.contrast_db) >= 15


def test_wait_can_end_at_the_first_sample_or_after_the_fade(serve):
    daemon = serve(scene={**rooms.ring_scene(), "output": {"crossfadeSeconds": 2}})
    daemon.wait()

    # A busy machine may deliver the first answer after the fade, so there are further tries.
    def answers_in_mid_fade():
        revision = daemon.call("MoveZone", id="a", x=next(places), y=0.5).revision
        begun = daemon.call("WaitAudible", revision=revision, firstSample=True)
        assert next(daemon.call("DownloadFilters", program="one")).revision == revision
        finished = daemon.call("WaitAudible", revision=revision)
        assert [each.audible_revision for each in finished.programs] == [revision] * 2
        return begun.audible_revision < revision == finished.audible_revision

    places = itertools.cycle([0.1, 0.2])
    assert eventually(answers_in_mid_fade)


@pytest.mark.parametrize("scene", [
    rooms.ring_scene(taps=1000), rooms.ring_scene(rate=44100), rooms.ring_scene(loudspeakers=20),
    rooms.ring_scene(loudspeakers=3), {**rooms.ring_scene(), "output": {"ceilingDb": -6}},
], ids=["taps", "rate", "more-loudspeakers", "fewer-loudspeakers", "ceiling"])
def test_format_changes_while_playing(daemon, scene):
    revision = daemon.call("ApplyScene", scene=scene).revision
    status = daemon.wait()
    loudspeakers = len(scene["room"]["loudspeakers"])
    assert (status.audible_revision, len(status.loudspeakers)) == (revision, loudspeakers)
    assert status.device.sample_rate == scene["sampleRate"]
    assert np.shape(daemon.filters("one")) == (scene["design"]["taps"], loudspeakers)
    assert daemon.status_when(sounding).device.non_finite_samples == 0


def test_room_changes_from_a_model_to_a_measurement_and_back(daemon, lab):
    daemon.zonectl("calibration", "upload", lab)
    daemon.call("ApplyScene", scene=rooms.measured_scene(), calibration="lab")
    assert len(daemon.wait().loudspeakers) == 10
    score = oracle.score(daemon.scene(), "one", np.array(daemon.filters("one")), True, lab)
    assert score.contrast_db > 15
    [warning] = daemon.call("ApplyScene", scene=rooms.ring_scene()).warnings
    assert "the calibration is not used" in warning
    assert len(daemon.wait().loudspeakers) == 8
    daemon.status_when(sounding)


def test_scene_without_programs_is_audible_as_silence(daemon):
    daemon.call("ApplyScene", scene={**rooms.ring_scene(rate=8000), "programs": []})
    assert not sounding(daemon.wait())
    daemon.call("CreateProgram", program=rooms.program("new", "a", "b", source={"melody": {}}))
    daemon.wait()
    daemon.status_when(sounding)


def test_mute_survives_a_new_scene_and_a_restart(daemon, scene_file):
    daemon.status_when(sounding)
    daemon.zonectl("master", "mute", "--wait")
    daemon.zonectl("scene", "apply", scene_file(rooms.ring_scene(taps=300)), "--wait")
    for options in [[], ["--scene", scene_file(rooms.ring_scene())], None]:
        daemon.wait()
        status = daemon.status_when(lambda status: status.programs[0].input.rms_db > -23)
        assert status.master.muted
        assert loudest_db(status) < QUIET_DB
        if options is not None:
            daemon.restart(*options)
    daemon.zonectl("master", "unmute")
    daemon.status_when(sounding)


def test_gains_scale_the_output_without_a_design(daemon):
    daemon.call("UpdateProgram", program={"id": "one", "source": {"tone": {"frequencyHz": 500}}})
    daemon.call("UpdateProgram", program={"id": "one", "gainDb": 4})
    daemon.call("UpdateMaster", master={"gainDb": 2})
    daemon.call("UpdateChannel", channel={"loudspeaker": 1, "trimDb": 3})
    response = oracle.frequency_response(np.array(daemon.filters("one")), 16000, [500])[0]
    expected = -20 + 4 + 2 + 20 * np.log10(abs(response)) + 3 * np.eye(8)[1]
    status = daemon.status_when(lambda status: np.allclose(
        [meter.rms_db for meter in status.loudspeakers], expected, atol=0.2, rtol=0))
    assert [program.filter_updates for program in status.programs] == [1, 1]


def test_slow_design_holds_up_neither_a_mute_nor_its_successor(daemon):
    before = daemon.filters("one")
    slow = daemon.call("ApplyScene", scene=slow_scene()).revision
    status = daemon.status_when(sounding)
    assert (status.solving_revision, status.audible_revision) == (slow, slow - 1)
    assert status.programs[0].state == status.programs[0].STATE_SOLVING
    assert daemon.filters("one") == before

    level_db = loudest_db(status)
    daemon.call("UpdateMaster", master={"muted": True})
    daemon.status_when(lambda status: loudest_db(status) < level_db - 10)
    daemon.call("ApplyScene", scene=rooms.ring_scene(taps=300))
    assert daemon.call("WaitAudible", revision=slow).audible_revision == slow + 2


def test_abandoned_dry_run_frees_its_worker(serve):
    daemon = serve("--threads", 1, scene=rooms.ring_scene())
    daemon.wait()
    request = daemon.request("ApplyScene", scene=slow_scene(), options={"dryRun": True})
    with pytest.raises(grpc.RpcError, match="DEADLINE_EXCEEDED"):
        daemon.stub.ApplyScene(request, timeout=0.5)
    revision = daemon.call("MoveZone", id="a", x=0.1, y=0.5).revision
    assert daemon.wait().audible_revision == revision


def test_failed_design_leaves_the_playing_filters_and_shows_in_status(serve, tmp_path):
    folder = rooms.write_calibration(tmp_path / "room", dead=[10, 11])
    daemon = serve("--calibration", folder, scene=rooms.measured_scene())
    daemon.wait()
    before = daemon.filters("one")
    complaint = daemon.zonectl("zone", "update", "a", "--microphones", 10, 11, "--wait", status=1)
    assert 'the design of program "one" failed' in complaint.stderr

    status = daemon.status_when(lambda status: status.programs[1].audible_revision == 2)
    failed = status.programs[0]
    assert (failed.state, failed.audible_revision) == (failed.STATE_FAILED, 1)
    assert 'zone "a"' in failed.error and "check that its microphones recorded" in failed.error
    assert (status.stored_revision, status.solving_revision, status.audible_revision) == (2, 0, 1)
    assert daemon.filters("one") == before
    daemon.status_when(sounding)

    daemon.zonectl("zone", "update", "a", "--microphones", 3, 4, "--wait")
    status = daemon.status()
    assert (status.audible_revision, status.programs[0].error) == (3, "")


def test_daemon_whose_first_design_fails_can_be_repaired(serve, tmp_path):
    folder = rooms.write_calibration(tmp_path / "room", dead=[0, 2, 4])
    daemon = serve("--calibration", folder, scene=rooms.measured_scene())
    assert daemon.refusal("WaitAudible")[0] == "FAILED_PRECONDITION"
    assert "has no filters yet" in daemon.refusal("GetReport", program="one")[1]
    daemon.call("DeleteProgram", id="one")
    assert daemon.wait().audible_revision == 2


@pytest.mark.parametrize("method", ["auto", "am_smooth"])
def test_unbroken_stream_of_moves_gives_a_stream_of_filters(serve, method):
    scene = rooms.ring_scene(loudspeakers=16, taps=512, method=method)
    daemon = serve("--threads", 1, scene=scene)
    start = daemon.settle()
    seen = [start]
    angles = itertools.count(step=0.05)

    def move():
        daemon.call("MoveZone", id="a", x=0.3 * np.sin(next(angles)), y=0.5)
        seen.append(daemon.status())
        return all(len({status.programs[index].audible_revision for status in seen}) > 5
                   for index in (0, 1))

    eventually(move)
    last = daemon.call("MoveZone", id="a", x=-0.6, y=0.2).revision
    seen.append(daemon.settle())

    for index in (0, 1):
        revisions = [status.programs[index].audible_revision for status in seen]
        assert revisions == sorted(revisions)
        assert revisions[-1] == last
    taps = np.array(daemon.filters("one"))
    assert oracle.score(daemon.scene(), "one", taps).mse_db < -15


def test_random_changes_end_with_the_filters_of_the_last_scene(daemon, serve):
    random = np.random.default_rng(7)
    for _ in range(150):
        scene = rooms.ring_scene(loudspeakers=random.choice([8, 8, 8, 12]),
                                 rate=int(random.choice([16000, 16000, 16000, 8000])),
                                 taps=int(random.choice([256, 256, 128])))
        scene["zones"][0] = rooms.circle("a", random.choice([0, 0.2]), 0.5)
        scene["programs"] = scene["programs"][random.integers(3):]
        revision = daemon.call("ApplyScene", scene=scene).revision
        if random.random() < 0.15:
            assert daemon.wait().audible_revision == revision
    daemon.call("ApplyScene", scene=rooms.ring_scene())
    daemon.settle()
    fresh = serve(scene=rooms.ring_scene())
    fresh.wait()
    assert daemon.filters("two") == fresh.filters("two")
    daemon.status_when(sounding)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_signal_ends_the_daemon_cleanly_with_calls_open(daemon, how):
    daemon.call("ApplyScene", scene=slow_scene())
    waiting = daemon.stub.WaitAudible.future(daemon.request("WaitAudible"))
    trying = daemon.stub.UpdateDesign.future(
        daemon.request("UpdateDesign", design={"taps": 4096}, options={"dryRun": True}))
    stream = daemon.call("WatchStatus", intervalSeconds=60)
    next(stream)

    def stalled_upload():
        yield daemon.request("UploadCalibration", id="half", fileName="positions.csv")
        waiting.exception(PATIENCE_SECONDS)

    uploading = daemon.stub.UploadCalibration.future(stalled_upload())
    eventually(lambda: list(daemon.state.glob("uploads/*/positions.csv")))

    daemon.process.send_signal(how)
    assert daemon.process.wait(PATIENCE_SECONDS) == 0
    for call in (waiting, trying, stream, uploading):
        assert call.code() != grpc.StatusCode.OK
    assert not list(daemon.state.glob("uploads/*"))
