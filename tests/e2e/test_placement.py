"""Mode matching, `zoned place` and PlaceLoudspeakers, judged by the oracle."""

import itertools
import json
import shutil

import grpc
import numpy as np
import pytest
import soundfile

import oracle
import rooms
from processes import zoned


def place(scene_path, out, *options):
    zoned("place", scene_path, "--out", out, *options)
    return json.loads((out / "placement.json").read_text())


def candidates(method="pm"):
    """Sixteen on a ring, and zones that have no mirror image in it."""
    scene = rooms.ring_scene(loudspeakers=16, method=method)
    scene["zones"] = [rooms.circle("a", 0.2, 0.5), rooms.circle("b", -0.1, -0.4)]
    return scene


def wiring(scene):
    return [(each.get("loudspeaker", 0), each.get("deviceChannel"))
            for each in scene["output"]["channels"]]


def assert_plays(daemon, loudspeakers, calibration=None):
    daemon.settle()
    taps = np.array(daemon.filters("one"))
    assert taps.shape[1] == loudspeakers
    score = oracle.score(daemon.scene(), "one", taps, calibration=calibration)
    report = daemon.call("GetReport", program="one").programs[0]
    assert score.contrast_db == pytest.approx(report.overall.control.contrast_db, abs=0.1)
    assert score.contrast_db > 6


@pytest.mark.parametrize("room", ["freeField2d", "freeField3d", "measured"])
def test_mode_matching_makes_zones_and_weighted_is_as_good_as_pm(room, lab, scene_file, tmp_path):
    scene, calibration = (rooms.measured_scene(), lab) if room == "measured" else (
        rooms.ring_scene(loudspeakers=16), None)
    if not calibration:
        scene["room"][room] = scene["room"].pop("freeField3d")

    def score(method):
        scene["design"]["method"] = method
        zoned("design", scene_file(scene), "--out", tmp_path,
              *(["--calibration", lab] if calibration else []))
        return oracle.score(scene, "one", soundfile.read(tmp_path / "one.wav")[0], True,
                            calibration)

    pressure, weighted = score({"pm": {}}), score({"modeMatching": {}})
    assert weighted.contrast_db > pressure.contrast_db - 1
    assert weighted.mse_db < pressure.mse_db + 1
    # Plain matching has another cost, and so another minimum.
    plain = score({"modeMatching": {"weighting": "WEIGHTING_EQUAL"}})
    assert plain != weighted
    assert plain.contrast_db > 15
    assert plain.mse_db < -15


def test_mode_matching_plays_or_says_why_not(daemon):
    daemon.call("UpdateDesign", design={"method": {"modeMatching": {"maxOrder": 4}}})
    assert_plays(daemon, 8)
    assert daemon.call("GetReport").programs[0].method == "mode-matching"
    code, message = daemon.refusal("UpdateZone", zone=rooms.circle("b", 0, -40, radius=30))
    assert code == "RESOURCE_EXHAUSTED"
    assert 'zone "b" is' in message and "wavelengths across" in message


def test_the_errors_are_those_of_least_squares_and_no_swap_is_left(scene_file, tmp_path):
    scene, hertz = candidates(), 700
    result = place(scene_file(scene), tmp_path, "--count", 5, "--frequency", hertz,
                   "--directions", -30, 60, "--regularization", 0.01)
    transfer = np.vstack([oracle.transfer(scene, zone, [hertz])[0] for zone in "ab"])
    loading = 0.01 * np.mean(np.sum(abs(transfer) ** 2, axis=0))
    angles = np.radians(-30 + 90 * (np.arange(200) + 0.5) / 200)
    a, b = (np.exp(-2j * np.pi * hertz / 343 * oracle.places(scene, zone)[:, :2]
                   @ [np.cos(angles), np.sin(angles)]) for zone in "ab")

    def error_db(chosen):
        stacked = np.vstack([transfer[:, chosen], np.sqrt(loading) * np.eye(len(chosen))])
        shares = []
        for zones in [(a, 0 * b), (0 * a, b)]:
            wanted = np.vstack([*zones, np.zeros((len(chosen), len(angles)))])
            shares.append(np.linalg.lstsq(stacked, wanted, rcond=None)[1].sum()
                          / np.sum(abs(wanted) ** 2))
        return 10 * np.log10(np.mean(shares))

    picked = []
    for pick in result["picks"]:
        picked.append(pick["loudspeaker"])
        assert pick["errorDb"] == pytest.approx(error_db(picked), abs=0.03)
    chosen = set(result["loudspeakers"])
    least_db = error_db(list(chosen))
    assert result["errorDb"] == pytest.approx(least_db, abs=0.03)
    for old, new in itertools.product(chosen, set(range(16)) - chosen):
        assert error_db(list(chosen - {old} | {new})) > least_db - 0.01
    assert result["directions"] == 2 * [{"fromDegrees": -30, "toDegrees": 60}]


def test_the_papers_room_is_placed_and_makes_its_plane_wave(tmp_path):
    place(rooms.ROOT / "scenes" / "paper-placement.json", tmp_path, "--count", 20, "--frequency",
          1000, "--directions", -45, 45, "--matching", "weighted-modes")
    zoned("design", tmp_path / "scene.json", "--out", tmp_path, "--frequency", 1000)
    report = json.loads((tmp_path / "report.json").read_text())["programs"][0]
    assert len((tmp_path / "main.csv").read_text().splitlines()) == 1 + 20
    assert report["overall"]["between"]["mseDb"] < -20


def test_every_index_follows_its_loudspeaker_and_the_scene_plays(serve, scene_file, tmp_path):
    scene = candidates()
    scene["design"]["method"] = {"pm": {"referenceLoudspeaker": 5}}
    scene["programs"][1]["method"] = {"amAdmm": {"start": {"referenceLoudspeaker": 15}}}
    scene["design"]["workingBands"] = [{"loudspeakers": [0, 11, 15], "band": {"lowHz": 7000}},
                                       {"loudspeakers": [14], "band": {"lowHz": 6000}}]
    scene["output"] = {"channels": [{"loudspeaker": 14, "muted": True},
                                    {"loudspeaker": 11, "trimDb": -3}]}
    result = place(scene_file(scene), tmp_path, "--count", 9, "--keep", "11,5")
    chosen = result["loudspeakers"]
    placed = json.loads((tmp_path / "scene.json").read_text())
    assert [each["loudspeaker"] for each in result["picks"][:2]] == [11, 5]
    assert not {0, 14, 15} & set(chosen), "those cannot play in the band"
    assert [[each["position"][axis] for axis in "xy"] for each in placed["room"]["loudspeakers"]
            ] == rooms.ring(16)[chosen].tolist()
    assert placed["design"]["method"]["pm"]["referenceLoudspeaker"] == chosen.index(5)
    assert [each["loudspeakers"] for each in placed["design"]["workingBands"]] == [
        [chosen.index(11)]]
    assert wiring(placed) == [(chosen.index(11), None)]
    assert placed["output"]["channels"][0]["trimDb"] == -3
    assert "referenceLoudspeaker" not in placed["programs"][1]["method"]["amAdmm"]["start"]
    assert "start.reference_loudspeaker was removed" in result["warnings"][0]
    assert_plays(serve("--scene", tmp_path / "scene.json"), 9)


def test_measured_candidates_keep_their_responses_and_wiring(serve, lab, scene_file, tmp_path):
    scene = rooms.measured_scene()
    scene["output"] = {"channels": [{"loudspeaker": 7, "deviceChannel": 12}]}
    options = ["--calibration", lab, "--keep", 7, "--matching", "weighted-modes"]
    place(scene_file(scene), tmp_path, "--count", 8, *options)
    # The second result replaces all of the first.
    result = place(scene_file(scene), tmp_path, "--count", 6, *options)
    chosen = result["loudspeakers"]
    folder = tmp_path / "calibration"
    for new, old in enumerate(chosen):
        assert np.array_equal(soundfile.read(folder / f"speaker_{new + 1}.wav")[0],
                              soundfile.read(lab / f"speaker_{old + 1}.wav")[0])
    assert wiring(result["scene"]) == [(new, 12 if old == 7 else old)
                                       for new, old in enumerate(chosen)]
    daemon = serve("--scene", tmp_path / "scene.json", "--calibration", folder)
    assert_plays(daemon, 6, folder)
    positions = daemon.call("ListCalibrations").calibrations[0].loudspeaker_positions
    assert np.allclose([[each.x, each.y] for each in positions],
                       (rooms.ring(10, radius=1.2) + [0.05, 0.46])[chosen])


def test_subbands_follow_and_repeated_calibrations_are_dropped(lab, scene_file, tmp_path):
    scene = rooms.measured_scene()
    scene["programs"][0]["method"] = {"wpmSd": {"subbands": [
        {"indices": [1], "loudspeakers": [2, 7, 9]}, {"indices": [2], "loudspeakers": [0]}]}}
    scene["programs"][1]["method"] = {"robust": {"uncertainty": {
        "gainSpreadDb": 1, "repeatedCalibrations": ["monday"]}}}
    result = place(scene_file(scene), tmp_path, "--calibration", lab, "--count", 3, "--keep", 9, 4,
                   7)
    one, two = (program["method"] for program in result["scene"]["programs"])
    assert [each["loudspeakers"] for each in one["wpmSd"]["subbands"]] == [[1, 2], []]
    assert two["robust"]["uncertainty"]["repeatedCalibrations"] == []
    assert "subbands[1].loudspeakers names none" in result["warnings"][0]
    assert "repeated_calibrations was removed" in result["warnings"][1]
    zoned("design", tmp_path / "scene.json", "--calibration", tmp_path / "calibration", "--out",
          tmp_path)


def test_no_input_or_foreign_file_is_replaced(lab, scene_file, tmp_path):
    def refusal(scene_path, calibration):
        def contents():
            return {path: path.read_bytes() for path in tmp_path.rglob("*.*")}

        before = contents()
        message = zoned("place", scene_path, "--calibration", calibration, "--count", 2, "--out",
                        tmp_path, status=1).stderr
        assert contents() == before
        return message

    path = scene_file(rooms.measured_scene())
    shutil.copytree(lab, tmp_path / "calibration")
    assert "not from an earlier placement" in refusal(path, lab)
    shutil.rmtree(tmp_path / "calibration")
    place(path, tmp_path, "--calibration", lab, "--count", 4)
    assert 'scene.json" is an input' in refusal(tmp_path / "scene.json", tmp_path / "calibration")
    assert 'calibration" is an input' in refusal(path, tmp_path / "calibration")


def test_the_daemon_places_as_the_command_does_and_changes_nothing(daemon, scene_file, tmp_path):
    path = scene_file(candidates())
    options = ["--keep", 3, "--directions", -100, -20, "--frequency-count", 5, "--matching",
               "plain-modes", "--max-order", 2, "--regularization", 0.1, "--swap-passes", 1]
    with daemon.unchanged():
        assert daemon.zonectl_json("place", 6, "--scene", path, *options) == place(
            path, tmp_path, "--count", 6, *options)
        assert "expected error" in daemon.zonectl("place", 3).stdout
    assert "would replace" in daemon.zonectl("place", 3, "--scene", path, "--out", path,
                                             status=2).stderr


def test_the_daemon_stores_the_chosen_calibration(daemon, lab, scene_file, tmp_path):
    daemon.zonectl("calibration", "upload", lab)
    path = scene_file(rooms.measured_scene())
    words = ["--scene", path, "--calibration", "lab"]
    assert "none was stored" in daemon.zonectl("place", 6, *words).stderr
    daemon.zonectl("place", 6, *words, "--store", "six", "--out", tmp_path / "six.json")
    assert daemon.status().calibration == ""
    assert "other data" in daemon.zonectl("place", 6, *words, "--store", "lab", status=1).stderr
    daemon.zonectl("scene", "apply", tmp_path / "six.json", "--calibration", "six", "--wait")
    place(path, tmp_path, "--calibration", lab, "--count", 6)
    assert_plays(daemon, 6, tmp_path / "calibration")


def test_refusals_name_the_field(daemon):
    for options, text in [
            ({"count": 0}, "count"),
            ({"count": 9}, "count"),
            ({"keep": [8]}, "keep[0]"),
            ({"keep": [1, 1]}, "twice"),
            ({"keep": [0, 1, 2]}, "raise count"),
            ({"directions": {"fromDegrees": 10, "toDegrees": 5}}, "directions.to_degrees"),
            ({"frequencyHz": 9000}, "frequency_hz"),
            ({"frequencyHz": 500, "frequencyCount": 4}, "frequency_count has no use"),
            ({"frequencyCount": 0}, "frequency_count"),
            ({"maxOrder": 3}, "max_order has no use"),
            ({"regularization": 0}, "regularization"),
            ({"swapPasses": -1}, "swap_passes")]:
        code, message = daemon.refusal("PlaceLoudspeakers", options={"count": 2, **options})
        assert (code, text in message) == ("INVALID_ARGUMENT", True), message
    for fields, expected, text in [
            ({"storeCalibration": "x"}, "INVALID_ARGUMENT", "room model"),
            ({"calibration": "x"}, "NOT_FOUND", '"x"'),
            ({"scene": {**candidates(), "programs": []}}, "INVALID_ARGUMENT", "programs is empty"),
            ({"scene": rooms.ring_scene(loudspeakers=512),
              "options": {"count": 2, "frequencyCount": 512}}, "RESOURCE_EXHAUSTED", "GiB")]:
        code, message = daemon.refusal("PlaceLoudspeakers", **{"options": {"count": 2}, **fields})
        assert (code, text in message) == (expected, True), message


def test_a_cancelled_placement_frees_the_worker(serve):
    daemon = serve("--threads", 1, scene=rooms.ring_scene())
    daemon.settle()
    scene = rooms.shipped_scene("paper-placement")
    scene["room"]["shoebox"]["maxOrder"] = 20
    scene["programs"] = [{**scene["programs"][0], "id": str(index)} for index in range(3)]
    # Minutes of work, which the only worker would have to finish before the move.
    request = daemon.request("PlaceLoudspeakers", scene=scene, options={
        "count": 150, "frequencyCount": 512, "directions": {"toDegrees": 45}})
    with pytest.raises(grpc.RpcError) as error:
        daemon.stub.PlaceLoudspeakers(request, timeout=0.3)
    assert error.value.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    daemon.call("MoveZone", id="a", x=0.1, y=0.5)
    daemon.wait()


def test_four_of_the_offices_nine_beat_most_other_fours(office, serve, tmp_path):
    path = rooms.ROOT / "scenes" / "office.json"
    chosen = place(path, tmp_path, "--calibration", office, "--count", 4, "--directions", 150,
                   210)["loudspeakers"]
    scene = rooms.shipped_scene("office")
    hertz = oracle.scored_frequencies(scene)[::10]
    near, far = (oracle.transfer(scene, zone, hertz, True, office) for zone in ("near", "far"))
    # The microphones are 3 cm apart, up the y axis.
    heights = oracle.places(scene, "near", True) * 0.03, oracle.places(scene, "far", True) * 0.03
    sines = np.sin(np.radians(np.linspace(-30, 30, 7)))
    waves = [np.exp(-2j * np.pi / 343 * hertz[:, None, None] * np.outer(y, sines)) for y in heights]

    def residual(subset):
        basis = np.linalg.qr(np.hstack([near, far])[:, :, subset])[0].conj().swapaxes(1, 2)
        return -sum(np.sum(abs(basis @ np.hstack(zones)) ** 2)
                    for zones in [(waves[0], 0 * waves[1]), (0 * waves[0], waves[1])])

    others = [residual(list(subset)) for subset in itertools.combinations(range(9), 4)]
    assert residual(chosen) <= np.quantile(others, 0.1)
    folder = tmp_path / "calibration"
    assert_plays(serve("--scene", tmp_path / "scene.json", "--calibration", folder), 4, folder)
