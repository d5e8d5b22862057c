"""Zones between the microphones of a measured room, and in other air."""

import json

import numpy as np
import pytest
import soundfile

import formats
import oracle
import rooms
from processes import zoned


def modelled_calibration(scene, microphones, folder):
    """The responses that the scene's model has at these places."""
    probe = {**scene, "zones": [{"id": "all", "points": {"positions": [
        dict(zip("xyz", each)) for each in microphones]}}]}
    hertz = np.fft.rfftfreq(1024, 1 / 16000)[1:]
    transfer = oracle.transfer(probe, "all", hertz) * np.exp(-(hertz / 5000) ** 8)[:, None, None]
    responses = np.fft.irfft(np.pad(transfer, [(1, 0), (0, 0), (0, 0)]), axis=0).T
    loudspeakers = next(oracle.images({"loudspeakers": scene["room"]["loudspeakers"]}))[0]
    folder.mkdir()
    formats.per_loudspeaker(formats.Room(responses, 16000, loudspeakers, microphones), folder)
    return folder


def design(scene_file, scene, calibration, out, *options):
    zoned("design", scene_file(scene), "--calibration", calibration, "--out", out, *options)
    return json.loads((out / "report.json").read_text())["programs"][0]


def grid(x, y, pitch=0.06, count=7):
    steps = pitch * (np.arange(count) - count // 2)
    return [(x + dx, y + dy, 0.0) for dx in steps for dy in steps]


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    """A room with echoes, and its calibration on a grid round each zone."""
    scene = rooms.ring_scene(loudspeakers=16, taps=1024, method="auto")
    del scene["room"]["freeField3d"], scene["programs"][1]
    scene["room"]["shoebox"] = {"corner": {"x": -2, "y": -2.2, "z": -1.2}, "maxOrder": 1,
                                "size": {"x": 4.3, "y": 4.6, "z": 2.7}, "absorption": 0.7}
    folder = tmp_path_factory.mktemp("hall") / "hall"
    return scene, modelled_calibration(scene, grid(0, 0.5) + grid(0, -0.5), folder)


def test_trusted_frequency_follows_the_spacing(hall, tmp_path):
    scene, _ = hall
    trusted = [json.loads(zoned("import", "--json", modelled_calibration(
        scene, grid(0, 0, pitch), tmp_path / str(pitch))).stdout)["trustedHz"]
        for pitch in (0.05, 0.1)]
    # A plane grid holds waves of down to two pitches. One that is left out leaves a wider gap.
    assert 0.5 * 343 / 0.1 < trusted[0] < 343 / 0.1
    assert trusted[0] / trusted[1] == pytest.approx(2, rel=0.15)


def test_zone_between_microphones_works_in_the_true_room(hall, scene_file, tmp_path):
    scene, calibration = hall
    scene = {**scene, "zones": [rooms.circle("a", 0.02, 0.53, 0.05),
                                rooms.circle("b", -0.03, -0.47, 0.05)]}
    contrasts = []
    for room in (scene["room"], {}, {"microphonesOnly": True}):
        design(scene_file, {**scene, "room": room}, calibration, tmp_path)
        taps = soundfile.read(tmp_path / "one.wav")[0]
        contrasts.append(oracle.score(scene, "one", taps, between=True).contrast_db)
    true_room, interpolated, stepped = contrasts
    print(contrasts)
    assert interpolated == pytest.approx(true_room, abs=1)
    assert interpolated > stepped + 1


def test_small_moves_change_the_filters_a_little_and_evenly(lab, serve):
    scene = rooms.measured_scene()
    scene["zones"] = [rooms.circle("a", 0, 0.2), rooms.circle("b", 0, 0.7)]
    daemon = serve("--calibration", lab, scene=scene)
    filters = []
    for step in range(11):
        daemon.call("MoveZone", id="b", x=0, y=0.7 + 0.005 * step)
        daemon.settle()
        filters.append(daemon.filters("one"))
    steps = np.linalg.norm(np.diff(filters, axis=0), axis=(1, 2)) / np.linalg.norm(filters[0])
    assert 0 < steps.max() < 2 * steps.min() < 0.2


def test_nothing_is_guessed_far_from_the_microphones(hall, serve):
    scene, calibration = hall
    daemon = serve("--calibration", calibration, scene={**scene, "room": {}})
    assert "no microphone within 0.10 m" in daemon.refusal("MoveZone", id="a", x=0.5, y=0.5)[1]
    aloft = {"id": "c", "points": {"positions": [{"y": 0.5, "z": 0.2}]}}
    assert "no microphone of its own" in daemon.refusal("CreateZone", zone=aloft)[1]

    def points(x):
        daemon.call("MoveZone", id="a", x=x, y=0.5)
        daemon.settle()
        return daemon.call("GetReport").programs[0].overall.control.zones[0].points

    # The grid ends at 0.18 m, and the part of the zone beyond it is left uncontrolled.
    assert points(0.21) < points(0)
    wide = daemon.call("UpdateDesign", design={"band": {"lowHz": 300, "highHz": 3000}})
    assert "between microphones the room can be trusted up to" in wide.warnings[0]


def test_stated_temperature_keeps_the_contrast_in_warmer_air(hall, serve):
    scene, calibration = hall
    daemon = serve(scene=scene)
    daemon.zonectl("calibration", "upload", calibration, "--temperature", 20, "--select",
                   "--replace-model")
    warm = {**scene, "room": {**scene["room"], "speedOfSound": 343 * np.sqrt(308.15 / 293.15)}}

    def contrast_db(true_scene):
        daemon.settle()
        return oracle.score(true_scene, "one", np.array(daemon.filters("one")), True).contrast_db

    as_measured, uncorrected = contrast_db(scene), contrast_db(warm)
    daemon.zonectl("temperature", 35)
    assert contrast_db(warm) == pytest.approx(as_measured, abs=1)
    assert uncorrected < as_measured - 5

    daemon.call("ApplyScene", scene={**scene, "room": {**scene["room"], "temperatureCelsius": 35}})
    by_temperature = contrast_db(warm)
    daemon.call("ApplyScene", scene=warm)
    assert contrast_db(warm) == pytest.approx(by_temperature, abs=0.1)
