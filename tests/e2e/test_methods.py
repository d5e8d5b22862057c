"""What every method must do: play live, fill the report, keep to working bands, and give way."""

import shutil

import numpy as np
import pytest
import soundfile

import designs
import oracle
import rooms
from designs import METHODS

SCENE = rooms.ring_scene(loudspeakers=16)


@pytest.fixture(scope="module")
def playing(serve_for_module):
    return serve_for_module(scene=SCENE)


@pytest.mark.parametrize("name", METHODS)
def test_a_playing_program_takes_it(name, playing):
    playing.call("UpdateProgram", program={"id": "one", "method": METHODS[name]})
    status = playing.settle()
    assert status.programs[0].error == ""
    playing.status_when(lambda status: max(each.rms_db for each in status.loudspeakers) > -60)
    one, two = playing.call("GetReport").programs
    assert (one.method, two.method) == (name.split()[0], "pm")
    assert one.stop_reason and one.latency_seconds > 0 and len(one.bands) == len(two.bands)
    score = oracle.score(SCENE, "one", np.array(playing.filters("one")), between=True)
    assert score.contrast_db > 15 and score.mse_db < -10
    assert one.overall.between.contrast_db == pytest.approx(score.contrast_db, abs=1)


WOOFERS, TWEETERS = list(range(0, 36, 3)), [index for index in range(36) if index % 3]


def two_way_scene(method, **design):
    bands = [{"loudspeakers": WOOFERS, "band": {"highHz": 1000}},
             {"loudspeakers": TWEETERS, "band": {"lowHz": 1000}}]
    scene = rooms.ring_scene(loudspeakers=36, taps=512)
    scene["zones"] = [rooms.circle("a", 0, 0.5, 0.05), rooms.circle("b", 0, -0.5, 0.05)]
    return designs.with_method(scene, method, workingBands=bands,
                               band={"lowHz": 250, "highHz": 3000}, **design)


def drive_db(taps, low_hz, high_hz):
    response = oracle.frequency_response(taps, 16000, np.linspace(low_hz, high_hz, 50))
    return oracle.power_db(np.linalg.norm(response, axis=1))


def check_two_ways(taps, highest_hz):
    assert drive_db(taps[:, TWEETERS], 0, 500) < drive_db(taps[:, TWEETERS], 1000, 3000) - 20
    assert drive_db(taps[:, WOOFERS], 2000, highest_hz) < drive_db(taps[:, WOOFERS], 250, 1000) - 20


@pytest.mark.parametrize("name", METHODS)
def test_woofers_and_tweeters_combine(name):
    taps, report = designs.filters(two_way_scene(METHODS[name]))
    check_two_ways(taps, 3000)
    for band in report["bands"]:
        assert band["between"]["zones"][0]["levelDb"] == pytest.approx(0, abs=2.5)
        assert band["between"]["contrastDb"] > 12


def test_the_beam_keeps_to_working_bands():
    scene = two_way_scene({"pm": {}}, outOfBand="OUT_OF_BAND_BEAM")
    taps, _ = designs.filters(scene)
    check_two_ways(taps, 7500)
    hertz = np.linspace(4500, 7000, 50)
    treble = oracle.score_drive(scene, "one", hertz, oracle.frequency_response(taps, 16000, hertz))
    assert treble.mse_db < -3 and treble.drive_db > -10


@pytest.mark.parametrize("bands, words", [
    ([{"loudspeakers": [16]}], "working_bands[0].loudspeakers is 16"),
    ([{"loudspeakers": [1]}, {"loudspeakers": [1]}], "working_bands[1].loudspeakers names 1 again"),
    ([{"band": {"lowHz": 100}}], "loudspeakers is empty"),
    ([{"loudspeakers": [1], "band": {"lowHz": 900, "highHz": 800}}], "band.low_hz is 900"),
    ([{"loudspeakers": list(range(16)), "band": {"highHz": 200}}], "let no loudspeaker play"),
])
def test_wrong_working_bands_are_refused(bands, words, playing):
    code, message = playing.refusal("UpdateDesign", design={"workingBands": bands})
    assert code == "INVALID_ARGUMENT" and words in message


def test_a_gap_between_working_bands_is_warned_of(playing):
    bands = [{"loudspeakers": list(range(8)), "band": {"highHz": 500}},
             {"loudspeakers": list(range(8, 16)), "band": {"lowHz": 900}}]
    change = playing.call("UpdateDesign", design={"workingBands": bands}, options={"dryRun": True})
    assert any("between 500 and 900 Hz" in warning for warning in change.warnings)


@pytest.mark.parametrize("method, words", [
    ({"pm": {"directionsDegrees": [0, 90]}}, "directions_degrees has 2 entries"),
    ({"pm": {"phase": "PHASE_ZERO", "directionsDegrees": [0]}}, "no use with PHASE_ZERO"),
    ({"amMm": {"start": {"referenceLoudspeaker": 16}}}, "start.reference_loudspeaker is 16"),
    ({"acc": {"regularization": 1, "absoluteRegularization": 1}}, "both given"),
    ({"sparse": {"sparsity": -1}}, "sparsity is -1"),
    ({"robust": {"uncertainty": {"gainSpreadDb": 20}}}, "uncertainty.gain_spread_db is 20"),
    ({"robust": {"uncertainty": {"repeatedCalibrations": ["a"]}}}, "need a measured room"),
    ({"robust": {"approach": "APPROACH_EXPECTED_AMPLITUDE", "maxDriveDb": 0}}, "not convex"),
])
def test_an_option_that_cannot_apply_says_why(method, words, playing):
    assert words in playing.refusal("UpdateProgram", program={"id": "one", "method": method})[1]


def test_zonectl_sets_nested_and_repeated_options(playing):
    playing.zonectl("program", "method", "one", "robust", "--option", "directions-degrees=[90]",
                    "uncertainty.position-error-cm=5", "uncertainty.gainSpreadDb=1")
    assert playing.scene()["programs"][0]["method"] == {"robust": {
        "directionsDegrees": [90], "uncertainty": {"positionErrorCm": 5, "gainSpreadDb": 1}}}


ENDLESS = {"maxIterations": 100000, "tolerance": 0}


@pytest.mark.parametrize("method", [
    {"amAdmm": ENDLESS}, {"amMm": ENDLESS}, {"amBfgs": ENDLESS}, {"amSmooth": ENDLESS},
    {"sparse": ENDLESS}, {"robust": {"approach": "APPROACH_ELLIPSOID", "maxIterations": 1000}},
], ids=lambda method: next(iter(method)))
def test_a_design_of_many_minutes_ends_when_its_program_goes(method, serve):
    scene = rooms.ring_scene(loudspeakers=32, taps=16384)
    scene["programs"][0]["method"] = method
    daemon = serve("--threads", 1, scene=scene)
    daemon.status_when(lambda status: status.solving_revision > 0)
    daemon.call("DeleteProgram", id="one")
    assert [each.id for each in daemon.settle().programs] == ["two"]


def test_a_plane_wave_goes_where_it_is_sent():
    scene = designs.with_method(rooms.ring_scene(loudspeakers=32),
                                {"pm": {"directionsDegrees": [30]}})
    taps, _ = designs.filters(scene)
    drive = oracle.frequency_response(taps, 16000, [1000])[0]
    field = oracle.transfer(scene, "a", [1000])[0] @ drive
    along = oracle.places(scene, "a") @ [np.cos(np.pi / 6), np.sin(np.pi / 6), 0]
    flattened = field * np.exp(2j * np.pi * 1000 / 343 * along)
    assert abs(flattened.mean()) > 0.99 * abs(flattened).mean()


@pytest.mark.parametrize("method", ["amAdmm", "amMm", "amBfgs"])
def test_a_gaussian_is_matched(method):
    """The paper's bell, of variance 0.04."""
    scene = designs.with_method(rooms.shipped_scene("paper-two-zones"),
                                {method: {"start": {"directionsDegrees": [0]}}})
    bell, silent = scene["programs"][0]["targets"]
    bell["gaussian"] = {"sigma": 0.2}
    drive = designs.weights(scene, 1400)
    places = oracle.places(scene, bell["zone"])
    wanted = np.exp(-np.sum((places - places.mean(axis=0)) ** 2, axis=1) / (2 * 0.04))
    loud, quiet = (oracle.transfer(scene, each["zone"], [1400])[0] @ drive
                   for each in (bell, silent))
    # No wave can have a bell along its way, but it does far better than the best even level.
    assert oracle.power_db(abs(loud) - wanted) < oracle.power_db(wanted - wanted.mean()) - 2
    assert oracle.power_db(quiet) < -30


def test_contrast_control_gives_compact_filters_since_its_phase_is_continuous():
    scene = designs.with_method(rooms.ring_scene(taps=1024), {"acc": {}})
    taps, report = designs.filters(scene)
    middle = round(report["delaySeconds"] * 16000)
    assert np.sum(taps[middle - 80:middle + 80] ** 2) > 0.95 * np.sum(taps ** 2)
    for hertz in (410, 770, 1230):
        ideal, cut = (oracle.score_drive(scene, "one", [hertz], drive.reshape(1, -1)).contrast_db
                      for drive in (designs.weights(scene, hertz),
                                    oracle.frequency_response(taps, 16000, [hertz])))
        assert cut == pytest.approx(ideal, abs=1)


@pytest.mark.parametrize("name", designs.NAMES)
def test_it_follows_a_curve_far_down(name):
    scene = designs.with_method(rooms.ring_scene(loudspeakers=16, taps=512), METHODS[name])
    scene["programs"][0]["targets"][0]["curve"] = [{"frequencyHz": 400, "gainDb": 0},
                                                   {"frequencyHz": 650, "gainDb": -30}]
    _, report = designs.filters(scene)
    assert report["bands"][2]["control"]["zones"][0]["levelDb"] == pytest.approx(-30, abs=2)


def test_a_hole_in_the_band_is_warned_of():
    method = {"wpmSd": {"subbands": [{"indices": [3, 4], "loudspeakers": WOOFERS}]}}
    _, report = designs.filters(two_way_scene(method))
    assert any("under its target from 1782 to 2245 Hz" in each for each in report["warnings"])


def test_a_dead_reference_is_an_error(lab, tmp_path):
    room = shutil.copytree(lab, tmp_path / "room")
    soundfile.write(room / "speaker_3.wav", np.zeros((500, rooms.MICROPHONES)), 16000, "FLOAT")
    scene = designs.with_method(rooms.measured_scene(), {"wpmTd": {"referenceLoudspeaker": 2}})
    assert "reference_loudspeaker" in designs.refusal(scene, "--calibration", room)
