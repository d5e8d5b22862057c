"""wpm-fd, wpm-td and wpm-sd, judged by NumPy."""

import json
import sys

import numpy as np
import pytest
import soundfile

import oracle
import rooms
import weighted_oracle
from processes import BIN, run, zoned
from weighted_oracle import RATE

METHODS = ["wpmFd", "wpmTd", "wpmSd"]
# Of the default bank.
DECIMATION = 20
BANK_DELAY = 223
PAPER_BANK = {"subbands": 30, "decimation": 22, "prototypeTaps": 150}


@pytest.fixture
def design(scene_file, tmp_path):
    """Returns the first program's taps and report."""
    def call(scene, *options):
        zoned("design", scene_file(scene), "--out", tmp_path, *options)
        report = json.loads((tmp_path / "report.json").read_text())["programs"][0]
        return soundfile.read(tmp_path / "one.wav")[0], report

    return call


@pytest.fixture
def render(scene_file, tmp_path):
    """Returns what the engine plays after an impulse at each phase of the decimation."""
    def call(scene, *options, decimation=DECIMATION):
        # Quiet enough to pass the limiter.
        height = 0.01
        period = ((scene["design"]["taps"] + 3 * BANK_DELAY) // decimation) * decimation + 1
        impulses = np.zeros(period * decimation)
        impulses[::period] = height
        soundfile.write(tmp_path / "in.wav", impulses, RATE, "FLOAT")
        zoned("render", scene_file(scene), "--out", tmp_path / "out.wav", "--input",
              f"one={tmp_path / 'in.wav'}", *options)
        played = soundfile.read(tmp_path / "out.wav")[0]
        return np.split(played[:len(impulses)] / height, decimation)

    return call


@pytest.fixture(scope="module")
def checked(office, tmp_path_factory):
    """The options that name the office at 16 kHz, and its responses."""
    folder = tmp_path_factory.mktemp("checked") / "office"
    return ("--calibration", folder), weighted_oracle.write_office(office, folder)


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    """The same for a made-up room whose echoes hold most of the energy, and last 0.15 s."""
    folder = rooms.write_calibration(tmp_path_factory.mktemp("hall") / "hall")
    random = np.random.default_rng(1)
    responses = []
    for number in range(1, 11):
        direct = soundfile.read(folder / f"speaker_{number}.wav")[0]
        # Plane waves from all sides, so that neighbouring microphones hear much the same.
        arrivals = random.uniform(80, 2400, (400, 1))
        lags = arrivals + random.uniform(-1, 1, (400, 1)) * (
            np.arange(rooms.MICROPHONES) * rooms.MICROPHONE_PITCH / 343 * RATE)
        gains = 0.02 * random.standard_normal((400, 1)) * np.exp(-arrivals / 400)
        response = np.pad(direct, ((0, 2500 - len(direct)), (0, 0)))
        np.add.at(response, (np.rint(lags).astype(int), np.arange(rooms.MICROPHONES)), gains)
        soundfile.write(folder / f"speaker_{number}.wav", response, RATE, "FLOAT")
        responses.append(response)
    return ("--calibration", folder), np.dstack(responses)


def single(scene, method, **options):
    """The scene with its first program alone, and this method."""
    del scene["programs"][1:]
    scene["design"]["method"] = {method: options}
    return scene


def two_way_scene(method):
    scene = single(rooms.ring_scene(loudspeakers=16, taps=512), method)
    scene["design"]["band"]["highHz"] = 2500
    scene["design"]["workingBands"] = [
        {"loudspeakers": list(range(0, 16, 2)), "band": {"highHz": 800}},
        {"loudspeakers": list(range(1, 16, 2)), "band": {"lowHz": 800}}]
    return scene


def hall_scene(method, taps, delay):
    scene = weighted_oracle.office_scene(method, taps, delay)
    scene["zones"] = rooms.measured_scene()["zones"]
    scene["programs"] = [rooms.program("one", "a", "b")]
    return scene


@pytest.fixture
def measure(render):
    """The paper's figures for what the engine plays."""
    def call(scene, room):
        options, responses = room
        delay = round(scene["design"]["delaySeconds"] * RATE)
        delay += BANK_DELAY if "wpmSd" in scene["design"]["method"] else 0
        return weighted_oracle.figures(scene, responses, render(scene, *options), delay)

    return call


def test_td_equals_the_dense_solution(hall, design):
    options, responses = hall
    scene = hall_scene("wpmTd", taps=64, delay=16)
    expected = weighted_oracle.dense_taps(scene, responses)
    assert oracle.power_db(design(scene, *options)[0] - expected) < oracle.power_db(expected) - 70


def test_td_gives_the_checked_figures_of_the_office_and_sd_is_close(checked, measure):
    td, sd = (measure(weighted_oracle.office_scene(method), checked) for method in METHODS[1:])
    assert td == pytest.approx((7.55, -10.23), abs=0.1)
    assert sd == pytest.approx(td, abs=0.5)


@pytest.mark.parametrize("room, scene_of", [("hall", hall_scene),
                                            ("checked", weighted_oracle.office_scene)])
def test_td_and_sd_beat_fd_with_short_filters_in_a_reverberant_room(room, scene_of, measure,
                                                                    request):
    room = request.getfixturevalue(room)
    fd, td, sd = (measure(scene_of(method, 256, 64), room) for method in METHODS)
    # The paper gives it a delay of half its length.
    later_fd = measure(scene_of("wpmFd", 256, 128), room)
    for better in (td, sd):
        assert better.contrast_db > max(fd.contrast_db, later_fd.contrast_db)
        assert better.nmse_db < min(fd.nmse_db, later_fd.nmse_db) - 1
    assert sd == pytest.approx(td, abs=0.5)


def test_td_designs_16_loudspeakers_of_1500_taps_in_under_500_mb(scene_file, tmp_path, true_memory):
    scene = weighted_oracle.paper_sized_scene("wpmTd")
    # A child's count starts at the size of its parent, so the parent is a small one.
    parent = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
              "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
    result = run(sys.executable, "-c", parent, BIN / "zoned", "design", scene_file(scene), "--out",
                 tmp_path)
    assert int(result.stdout.split()[-1]) * 1024 < 500e6
    report = json.loads((tmp_path / "report.json").read_text())["programs"][0]
    assert report["stopReason"] == "converged"


@pytest.mark.parametrize("method", METHODS)
def test_report_describes_the_saved_filters_in_a_room_of_another_rate(method, lab, design):
    scene = single(rooms.measured_scene(rate=48000, taps=1536), method)
    taps, report = design(scene, "--calibration", lab)
    score = oracle.score(scene, "one", taps, between=True, calibration=lab)
    assert taps.shape == (1536, 10)
    assert (report["overall"]["between"]["mseDb"], report["overall"]["between"]["contrastDb"],
            report["overall"]["driveDb"]) == pytest.approx(score, abs=0.3)
    assert score.contrast_db > 15


@pytest.mark.parametrize("bank, warned", [({}, False), (PAPER_BANK, True)])
def test_report_of_sd_has_the_delay_and_the_aliasing_that_play(bank, warned, design, render):
    scene = single(rooms.ring_scene(loudspeakers=16, taps=512), "wpmSd", bank=bank,
                   silenceShare=0.95, regularization=1e-4)
    scene["design"]["band"]["highHz"] = 1000
    report = design(scene)[1]
    outputs = render(scene, decimation=bank.get("decimation", DECIMATION))
    hertz = oracle.scored_frequencies(scene)
    drive = oracle.frequency_response(np.dstack(outputs), RATE, hertz)
    loud, silent = (oracle.transfer(scene, zone, hertz) @ drive for zone in "ab")
    assert report["overall"]["control"]["contrastDb"] == pytest.approx(
        oracle.power_db(loud) - oracle.power_db(silent), abs=0.1)
    assert any("aliasing" in each for each in report.get("warnings", [])) == warned

    plain = design(scene, "--method", "wpm-td")[1]
    added = (bank.get("prototypeTaps", BANK_DELAY + 1) - 1) / RATE
    for field in ("delaySeconds", "latencySeconds"):
        assert report[field] == pytest.approx(plain[field] + added, abs=2e-4)


def test_sd_plays_only_the_loudspeakers_named_for_a_subband(render):
    scene = single(rooms.ring_scene(taps=512), "wpmSd",
                   subbands=[{"indices": [0, 1], "loudspeakers": [0, 2, 4, 6], "taps": 20}])
    drive = oracle.frequency_response(render(scene)[0], RATE, np.linspace(300, 800, 50))
    assert oracle.power_db(drive[:, 1::2]) < oracle.power_db(drive[:, ::2]) - 40


@pytest.mark.parametrize("method", METHODS)
def test_woofers_and_tweeters_share_the_band(method, design, render):
    scene = two_way_scene(method)
    played = render(scene)[0]
    score = oracle.score(scene, "one", played, between=True)
    assert score.contrast_db > 10 and score.mse_db < -10
    for channels, edges in [(played[:, ::2], (1600, 8000)), (played[:, 1::2], (0, 400))]:
        stray = oracle.frequency_response(channels, RATE, np.linspace(*edges, 400))
        assert oracle.power_db(np.linalg.norm(stray, axis=1).max()) < score.drive_db - 20
    assert "working band" not in str(design(scene)[1].get("warnings"))


def test_filters_too_short_for_a_crossover_get_a_warning(design):
    scene = two_way_scene("wpmFd")
    scene["design"].update(taps=16, delaySeconds=0)
    assert "working band" in str(design(scene)[1]["warnings"])


def test_only_fd_designs_for_one_frequency(scene_file, tmp_path):
    words = "design", scene_file(rooms.ring_scene()), "--out", tmp_path, "--frequency", 700
    for method in ("wpm-td", "wpm-sd"):
        assert "use wpm-fd" in zoned(*words, "--method", method, status=1).stderr
    zoned(*words, "--method", "wpm-fd")
    drive = np.loadtxt(tmp_path / "one.csv", delimiter=",", skiprows=1) @ [1, 1j]
    assert oracle.score_drive(rooms.ring_scene(), "one", [700], drive[np.newaxis]).contrast_db > 15


def test_bad_options_are_named(daemon):
    for options, words in [
        ({"silenceShare": 1}, "silence_share"),
        ({"referenceLoudspeaker": 8}, "reference_loudspeaker"),
        ({"bank": {"subbands": 31}}, "even"),
        ({"bank": {"decimation": 32}}, "decimation"),
        ({"subbands": [{"taps": 12}]}, "subbands[0].indices is empty"),
        ({"subbands": [{"indices": [16]}]}, "subbands[0].indices"),
        ({"subbands": [{"indices": [1]}, {"indices": [1]}]}, "subbands[1].indices has 1 again"),
        ({"subbands": [{"indices": [0], "loudspeakers": [8]}]}, "subbands[0].loudspeakers"),
        ({"subbands": [{"indices": [0], "loudspeakers": [2, 2]}]}, "has 2 twice"),
        ({"subbands": [{"indices": [0], "taps": 100}]}, "subbands[0].taps"),
        ({"subbands": [{"indices": [0], "taps": 2}]}, "before the design's delay"),
    ]:
        code, message = daemon.refusal("UpdateProgram",
                                       program={"id": "one", "method": {"wpmSd": options}})
        assert (code, words in message) == ("INVALID_ARGUMENT", True), message
    scene = single(rooms.ring_scene(), "wpmSd", subbands=[{"indices": [0], "loudspeakers": [0]}])
    scene["design"]["outOfBand"] = "OUT_OF_BAND_BEAM"
    assert "OUT_OF_BAND_BEAM" in daemon.refusal("ApplyScene", scene=scene)[1]


def test_a_playing_program_changes_between_subband_and_fir_methods(daemon):
    def loudest_db(status):
        return max(meter.rms_db for meter in status.loudspeakers)

    for method, name in [("wpmSd", "wpm-sd"), ("wpmTd", "wpm-td"), ("wpmSd", "wpm-sd"),
                         ("auto", "auto"), ("wpmFd", "wpm-fd"), ("wpmSd", "wpm-sd")]:
        daemon.call("UpdateProgram", program={"id": "one", "method": {method: {}}},
                    updateMask="method")
        daemon.settle()
        daemon.status_when(lambda status: loudest_db(status) > -50)
        report = daemon.call("GetReport").programs[0]
        taps = np.array(daemon.filters("one"))
        assert (report.method, taps.shape) == (name, (256, 8))
        assert oracle.score(daemon.scene(), "one", taps).contrast_db == pytest.approx(
            report.overall.control.contrast_db, abs=0.5)

    # A change of level alone scales the filters that play.
    daemon.call("SetTargets", program="one",
                targets=[{"zone": "a", "amplitude": 0.001}, {"zone": "b"}])
    daemon.status_when(lambda status: loudest_db(status) < -70)
