"""The whole path: zonectl, the daemon, PortAudio and JACK, and then the room."""

import numpy as np
import pytest

import oracle
import rooms


def test_moving_a_zone_moves_the_loud_place(jack, serve):
    scene = rooms.ring_scene(loudspeakers=24, rate=jack.RATE, taps=1024, method="auto")
    scene["zones"] = [rooms.circle("a", 0, 0.5), rooms.circle("b", -0.7, 0)]
    daemon = serve("--device", "system", scene=scene)

    def levels_at_the_first_places():
        daemon.settle()
        recording = jack.record(24)
        return [oracle.heard_db(scene, zone, recording, between=True) for zone in ("a", "b")]

    north_before, west_before = levels_at_the_first_places()
    # The level outside the zones is left to chance, so the silent zone takes the place left free.
    daemon.zonectl("zone", "move", "a", "-0.7", "0")
    daemon.zonectl("zone", "move", "b", "0", "0.5", "--wait")
    north_after, west_after = levels_at_the_first_places()

    assert north_before > west_before + 15
    assert west_after > north_after + 15
    assert west_after == pytest.approx(north_before, abs=3)


def check_zones_change_places(jack, serve, scene_file, scene, calibration):
    """Uploads the calibration, and moves the loud zone and the silent one to each other's place."""
    daemon = serve("--device", "system", scene=rooms.ring_scene(rate=jack.RATE))
    stored = daemon.zonectl_json("calibration", "upload", calibration, "--id", "room")
    daemon.zonectl("scene", "apply", scene_file(scene), "--calibration", "room", "--wait")
    first, second = (zone["id"] for zone in scene["zones"])

    def contrast_db():
        daemon.settle()
        recording = jack.record(stored["loudspeakers"])
        return np.subtract(*(oracle.heard_db(scene, zone, recording, True, calibration)
                             for zone in (first, second)))

    def centre(zone):
        positions = [stored["microphonePositions"][index] for index in oracle.places(scene, zone)]
        return np.mean([(position["x"], position["y"]) for position in positions], axis=0)

    before = contrast_db()
    daemon.zonectl("zone", "move", first, *centre(second))
    daemon.zonectl("zone", "move", second, *centre(first), "--wait")
    after = contrast_db()

    assert before > 10
    assert after < -10


def test_moving_zones_in_an_uploaded_room(jack, serve, scene_file, lab):
    scene = rooms.measured_scene(rate=jack.RATE, taps=1024, method="auto")
    check_zones_change_places(jack, serve, scene_file, scene, lab)


def test_moving_zones_in_the_office(office, jack, serve, scene_file):
    scene = rooms.shipped_scene("office")
    scene["programs"] = [{**scene["programs"][0], "source": {"noise": {}}}]
    check_zones_change_places(jack, serve, scene_file, scene, office)


def test_channel_map_and_mutes_reach_the_device(jack, serve):
    daemon = serve("--device", "system", scene=rooms.ring_scene(rate=jack.RATE))
    daemon.zonectl("channel", "map", 0, 9)
    daemon.zonectl("channel", "mute", 3, "--wait")
    assert list(np.flatnonzero(jack.record(10).any(axis=0))) == [1, 2, 4, 5, 6, 7, 9]

    daemon.zonectl("master", "mute")
    daemon.restart("--device", "system")
    daemon.wait()
    assert not jack.record(10).any()


def test_scene_that_the_device_cannot_play_is_refused(jack, serve):
    daemon = serve("--device", "system", scene=rooms.ring_scene(rate=jack.RATE))
    devices = {device.name: device for device in daemon.call("ListDevices").devices}
    assert (devices["system"].host_api[:4], devices["system"].output_channels) == ("JACK", 32)

    too_many = rooms.ring_scene(loudspeakers=33, rate=jack.RATE)
    no_such_input = rooms.ring_scene(rate=jack.RATE)
    no_such_input["programs"][0]["source"] = {"input": {"channel": jack.INPUTS}}
    for scene, words in [
        (too_many, "has 32 outputs, but 33 are needed; choose a larger device"),
        (no_such_input, "has 2 inputs, but 3 are needed; choose a larger device"),
        (rooms.ring_scene(rate=44100), "runs at 48000 Hz, but 44100 Hz is needed; change the"),
    ]:
        code, message = daemon.refusal("ApplyScene", scene=scene)
        assert code == "FAILED_PRECONDITION"
        assert words in message
    assert not daemon.wait().device.is_virtual
