"""Measuring and verifying through PortAudio, with a JACK client in the place of a room."""

import numpy as np
import pytest
from scipy import signal

import formats
import oracle
import played_room
import rooms
from played_room import LOUDSPEAKERS, PLACES, RATE, PlayedRoom
from processes import PATIENCE_SECONDS, eventually

QUICK = ["--seconds", 0.7, "--response-seconds", 0.15]
CABLE = ["--loopback", 6, 3]
HERTZ = np.linspace(150, 8000, 400)
SCENE = {
    "sampleRate": RATE,
    "zones": [{"id": "a", "microphones": {"control": [0, 2], "validation": [1]}},
              {"id": "b", "microphones": {"control": [3, 5], "validation": [4]}}],
    "programs": [rooms.program("one", "a", "b", source={"noise": {}}),
                 rooms.program("two", "b", "a")],
    "design": {"taps": 2048, "band": {"lowHz": 300, "highHz": 3000}},
}


@pytest.fixture
def room(jack):
    played = PlayedRoom(played_room.responses())
    yield played
    played.close()


@pytest.fixture
def daemon(room, serve):
    """As it is first started on a new array."""
    result = serve("--device", "room")
    result.zonectl("scene", "apply", "-", "--wait", input=quiet_scene())
    yield result
    # Before the room goes.
    assert result.stop() == 0


def quiet_scene():
    return """{"room": {"freeField3d": {}, "loudspeakers": [{"position": {"x": 1}}]}}"""


def stored(daemon, tmp_path, name, *options):
    """Its transfer functions from time zero, as [frequency, microphone, loudspeaker]."""
    path = tmp_path / f"{name}{len(options)}.sofa"
    daemon.zonectl("calibration", "export", name, "--out", path, *options)
    found, start = formats.read_sofa(path)
    shift = np.exp(-2j * np.pi * HERTZ * start)[:, None, None]
    return oracle.frequency_response(found.responses.T, RATE, HERTZ) * shift


def error_db(found, responses):
    """Of each path."""
    truth = oracle.frequency_response(responses.T, RATE, HERTZ)
    return 10 * np.log10(np.sum(abs(found - truth) ** 2, axis=0) / np.sum(abs(truth) ** 2, axis=0))


def sweep(daemon, name="run", **fields):
    fields = {"loudspeakers": 1, "microphones": [{"input": 0}], "latencySeconds": 0,
              "sweep": {"seconds": 0.5, "responseSeconds": 0.15}, **fields}
    return daemon.call("MeasureRoom", id=name, **fields)


def test_from_a_wired_array_to_verified_zones(room, daemon, scene_file, tmp_path):
    room.responses = played_room.responses(dead=4, reversed_=1)
    table = tmp_path / "positions.csv"
    table.write_text(formats.table_text(formats.Room(None, RATE, LOUDSPEAKERS, PLACES)))
    for first in (0, 3):
        room.stand_at(range(first, first + 3))
        result = daemon.zonectl_json("measure", f"round-{first}", "--inputs", 0, 1, 2, *QUICK,
                                     *CABLE, "--positions", table, "--first-microphone", first)
        report = result["report"]
        assert (report["deadLoudspeakers"], report["reversedLoudspeakers"]) == ([4], [1])
        assert not any(path.get("clipped") for path in report["paths"])
        assert all((path.get("noiseMarginDb", 0) > 40) == (path.get("loudspeaker") != 4)
                   for path in report["paths"])
    assert room.peak == pytest.approx(0.1, rel=0.002)

    merged = daemon.zonectl_json("calibration", "merge", "hall", "round-0", "round-3")
    assert [each["y"] for each in merged["microphonePositions"]] == list(PLACES[:, 1])
    assert not [warning for warning in merged["warnings"] if "round-" in warning]
    assert merged["decaySeconds"] == pytest.approx(played_room.DECAY_SECONDS, rel=0.2)
    found = stored(daemon, tmp_path, "hall")
    live = [0, 1, 2, 3, 5]
    assert error_db(found[..., live], room.responses[live]).max() < -30
    assert not found[..., 4].any()

    daemon.zonectl("scene", "apply", scene_file(SCENE), "--calibration", "hall")
    room.stand_at([1, 3, 4])
    verify = ["verify", "--inputs", 0, 1, 2, "--microphones", 1, 3, 4, *QUICK]
    programs = daemon.zonectl_json(*verify)["programs"]
    assert [each["program"] for each in programs] == ["one", "two"]
    for each in programs:
        assert each["overall"]["predictedDb"] > 12
        # At a silent control point the level is that of the noise in the two measurements.
        loud_enough = [level for level in each["microphones"] if level["predictedDb"] > -40]
        assert len(loud_enough) >= 2
        for figures in [each["overall"], *each["bands"], *loud_enough]:
            assert figures["measuredDb"] == pytest.approx(figures["predictedDb"], abs=1)

    # A room that is not as it was measured shows.
    room.responses = played_room.responses(dead=4)
    room.stand_at([1, 3, 4])
    result = daemon.zonectl_json(*verify[:1], "one", *verify[1:])
    assert any("far under the prediction" in warning for warning in result["warnings"])
    overall = result["programs"][0]["overall"]
    assert overall["measuredDb"] < overall["predictedDb"] - 5
    # And the programs play again.
    room.peak = 0
    eventually(lambda: room.peak > 0)


def test_demo_fits_a_small_device(room, serve):
    daemon = serve("--device", "room")
    assert len(daemon.wait().loudspeakers) == len(LOUDSPEAKERS) + 1
    assert daemon.stop() == 0


def test_latency_microphone_correction_and_averaging(room, daemon, tmp_path):
    *_, first = sweep(daemon, "cable", latencySeconds=None, loopback={"output": 6, "input": 3})
    # The way from zoned through the room and back takes one of JACK's periods.
    assert first.report.latency_seconds == pytest.approx(1024 / RATE)

    # A microphone with a resonance, which is 6 dB more sensitive than the others.
    peak = signal.iirpeak(3000, 1, fs=RATE)
    own = (peak[1] + 0.8 * peak[0], peak[1])
    true = room.responses
    room.responses = 2 * signal.lfilter(*own, true)
    room.stand_at(range(3))
    hertz = np.geomspace(10, 23000, 300)
    gains_db = 20 * np.log10(abs(signal.freqz(*own, hertz, fs=RATE)[1]))
    correction = tmp_path / "7001234.txt"
    correction.write_text('"Sens Factor =-1.2dB, SERNO: 7001234"\n' + "".join(
        f"{each:.3f}\t{gain:.4f}\n" for each, gain in zip(hertz, gains_db)))
    single = ["--inputs", 0, "--loudspeakers", 1, "--latency", 1024 / RATE, *QUICK]
    daemon.zonectl("measure", "stated", *single, "--corrections", correction,
                   "--sensitivities", 20 * np.log10(2))
    assert error_db(stored(daemon, tmp_path, "stated"), true[:1, :1]) < -30

    room.noise = 0.01
    margins, errors = [], []
    for repeats in (1, 4):
        result = daemon.zonectl_json("measure", f"x{repeats}", *single, "--repeats", repeats)
        margins.append(result["report"]["paths"][0]["noiseMarginDb"])
        errors.append(error_db(stored(daemon, tmp_path, f"x{repeats}", "--original"),
                               room.responses[:1, :1]).item())
    assert margins[1] - margins[0] == pytest.approx(6, abs=1.5)
    assert errors[0] - errors[1] == pytest.approx(6, abs=1.5)

    correction.write_text("Hz dB\n20 1\n30 n/a\n")
    assert f'{correction}: line 3: "30 n/a" is not Hz and dB' in daemon.zonectl(
        "measure", "bad", *single, "--corrections", correction, status=1).stderr
    correction.write_text("kHz dB\n0.02 1\n20 2\n")
    assert "looks like kHz" in daemon.zonectl(
        "measure", "bad", *single, "--corrections", correction, status=1).stderr


def test_overstated_latency_and_muted_loudspeakers_are_reported(room, daemon):
    def warnings(name, **fields):
        *_, last = sweep(daemon, name, **fields)
        return " ".join(last.calibration.warnings)

    assert "before time zero" not in warnings("right", latencySeconds=1024 / RATE)
    assert "before time zero" in warnings("long", latencySeconds=1024 / RATE + 0.015)
    daemon.zonectl("channel", "mute", 0)
    assert "loudspeaker 0 is muted, so it was not measured" in warnings("muted", loudspeakers=2)


def test_level_follows_the_master_and_clipping_is_reported(room, daemon):
    room.responses = 100 * room.responses
    room.stand_at(range(3))
    daemon.zonectl("master", "gain", -6)
    *steps, last = sweep(daemon)
    assert "sweeping loudspeaker 0 at -26.0 dBFS" in [step.progress.activity for step in steps]
    assert room.peak == pytest.approx(10 ** (-26 / 20), rel=0.002)
    assert last.report.paths[0].clipped
    assert any("the input clipped" in warning for warning in last.calibration.warnings)


def test_failed_runs_store_nothing_and_the_programs_come_back(room, daemon, serve):
    def failure(call):
        with pytest.raises(Exception) as caught:
            list(call)
        return caught.value.details()

    def started():
        room.peak = 0
        call = sweep(daemon, sweep={"seconds": 3})
        eventually(lambda: daemon.status().measuring and room.peak > 0)
        return call

    call = started()
    assert daemon.status().tasks[0].activity.startswith("sweeping loudspeaker 0")
    assert "another measurement has the device" in failure(sweep(daemon, "second"))
    call.cancel()
    daemon.status_when(lambda status: not status.measuring and not status.tasks)

    room.cable_works = False
    assert "check the loopback" in failure(sweep(daemon, latencySeconds=None,
                                                 loopback={"output": 6, "input": 3}))
    for fields, words in [
        ({"sweep": {"levelDb": -3}}, "sweep.level_db is -3"),
        ({"microphones": [{"input": 9}]}, "has 4 inputs, but 10 are needed"),
        ({"microphones": []}, "the number of microphones is 0"),
        ({"latencySeconds": None, "loopback": {"output": 0, "input": 3}}, "shares a channel"),
        ({"microphones": [{"input": 3}]}, "no microphone heard any loudspeaker"),
    ]:
        assert words in failure(sweep(daemon, **fields))

    call = sweep(daemon, sweep={"seconds": 3})
    daemon.status_when(lambda status: status.measuring)
    daemon.zonectl("master", "mute", "--wait")
    assert "the master was muted" in failure(call)
    assert "the master is muted" in failure(sweep(daemon))
    assert "the device is virtual" in failure(sweep(serve(scene=rooms.ring_scene())))
    assert not daemon.stub.ListCalibrations(daemon.request("ListCalibrations"),
                                            timeout=PATIENCE_SECONDS).calibrations
