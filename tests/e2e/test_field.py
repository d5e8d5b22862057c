"""The virtual listener and the map of levels, judged by NumPy."""

import csv
import itertools

import grpc
import numpy as np
import pytest
import soundfile

import oracle
import rooms
from processes import PATIENCE_SECONDS

TONE_HZ = 1000


def listen(daemon, **fields):
    return daemon.stub.Listen(daemon.request("Listen", **fields), timeout=PATIENCE_SECONDS)


def next_db(stream, chunks=8):
    return oracle.power_db(np.concatenate([each.samples
                                           for each in itertools.islice(stream, chunks)]))


def with_point(scene, position):
    return {**scene, "zones": [*scene["zones"], {"id": "ear", "points": {"positions": [position]}}]}


def test_in_the_demo_each_program_is_15_db_louder_in_its_own_zone(serve, tmp_path):
    daemon = serve()
    for program, other, own, foreign in [("melody", "noise", "a", "b"),
                                         ("noise", "melody", "b", "a")]:
        daemon.zonectl("program", "unmute", program)
        daemon.zonectl("program", "mute", other)
        daemon.settle()
        # At once, so that both hear the same notes.
        streams = [listen(daemon, spot={"zone": zone}, seconds=2) for zone in (own, foreign)]
        loud, quiet = np.array([[oracle.power_db(np.array(chunk.samples)) for chunk in pair]
                                for pair in zip(*streams)][8:]).T
        assert 10 * np.log10(np.sum(10 ** (loud / 10)) / np.sum(10 ** (quiet / 10))) > 15
    daemon.zonectl("listen", "--at", 0.6, 0, "--seconds", 0.5, "--out", tmp_path / "desk.wav")
    samples, rate = soundfile.read(tmp_path / "desk.wav")
    assert (samples.shape, rate) == ((24000,), 48000) and -30 < oracle.power_db(samples) < -20


def tone_scene(scene):
    scene["programs"][0]["source"] = {"tone": {"frequencyHz": TONE_HZ}}
    return scene


def predicted_db(daemon, scene, zone, calibration=None, silenced=()):
    drive = oracle.frequency_response(np.array(daemon.filters("one")), 16000, [TONE_HZ])[0]
    drive[list(silenced)] = 0
    unit_db = oracle.power_db(oracle.transfer(scene, "a", oracle.scored_frequencies(scene),
                                              calibration=calibration))
    field = oracle.transfer(scene, zone, [TONE_HZ], calibration=calibration)[0] @ drive
    return oracle.power_db(field) - unit_db - 20


def test_it_hears_the_real_output_through_the_room(serve):
    scene = tone_scene(rooms.ring_scene())
    del scene["room"]["freeField3d"]
    scene["room"]["shoebox"] = {"corner": {"x": -2, "y": -2, "z": -1},
                                "size": {"x": 5, "y": 4, "z": 2.5}, "maxOrder": 2}
    daemon = serve(scene=scene)
    daemon.call("UpdateMaster", master={"gainDb": -6})
    daemon.call("UpdateChannel", channel={"loudspeaker": 2, "muted": True})
    daemon.settle()
    for position in ({"x": 0.9, "y": 0.1, "z": 0.4}, {"x": 2.5, "y": -1.5}):
        stream = listen(daemon, spot={"position": position})
        next_db(stream, 3)
        expected = predicted_db(daemon, with_point(scene, position), "ear", silenced=[2]) - 6
        assert next_db(stream) == pytest.approx(expected, abs=0.1)
        stream.cancel()


def test_in_a_measured_room_it_stands_at_microphones(serve, lab):
    scene = tone_scene(rooms.measured_scene())
    daemon = serve("--calibration", lab, scene=scene)
    daemon.settle()
    for spot, microphone in [({"microphone": 9}, 9), ({"zone": "a"}, 2),
                             ({"position": {"x": 0.05, "y": 0.49, "z": 2}}, 12)]:
        stream = listen(daemon, spot=spot)
        assert next(stream).position.y == pytest.approx(microphone * rooms.MICROPHONE_PITCH)
        next(stream)
        ear = {**scene, "zones": [*scene["zones"],
                                  {"id": "ear", "microphones": {"control": [microphone]}}]}
        assert next_db(stream) == pytest.approx(predicted_db(daemon, ear, "ear", lab), abs=0.1)
        stream.cancel()
    with pytest.raises(grpc.RpcError, match="no microphone within"):
        next(listen(daemon, spot={"position": {"x": 1}}))


def test_a_walk_from_the_loud_zone_to_the_silent_one_has_no_click(serve):
    daemon = serve(scene=tone_scene(rooms.ring_scene(loudspeakers=16)))
    daemon.settle()
    stream = listen(daemon, spot={"zone": "a"})
    listener = next(stream).listener
    loud_db = next_db(stream, 4)
    daemon.call("MoveListener", listener=listener, spot={"position": {"y": -0.5}})
    walk = [next(stream)]
    while walk[-1].position.y > 0 or len(walk) < 3 or walk[-3].position.y > 0:
        walk.append(next(stream))
    assert next_db(stream, 4) < loud_db - 15
    # This is zero for a steady tone, and a click would be as large as the tone.
    samples = np.concatenate([each.samples for each in walk])
    rest = np.convolve(samples, [1, -2 * np.cos(2 * np.pi * TONE_HZ / 16000), 1], "valid")
    assert not any(each.skipped_frames for each in walk)
    assert abs(rest).max() < 0.02 * 10 ** (loud_db / 20)

    assert "spot: " in daemon.refusal("MoveListener", listener=listener, spot={"microphone": 0})[1]
    daemon.call("MoveListener", listener=listener, spot={"position": {"x": 1.5}})
    assert np.isfinite(next_db(itertools.dropwhile(lambda each: each.position.x < 1, stream)))
    assert daemon.refusal("MoveListener", listener="x", spot={"zone": "a"})[0] == "NOT_FOUND"


def test_it_follows_its_zone_and_a_new_engine_until_the_zone_goes(daemon):
    stream = listen(daemon, spot={"zone": "a"})
    next(stream)
    daemon.call("MoveZone", id="a", x=0.3, y=0.5)
    assert any(chunk.position.x == 0.3 for chunk in stream)
    daemon.call("ApplyScene", scene=rooms.ring_scene(loudspeakers=12, rate=8000))
    assert any(chunk.sample_rate == 8000 and oracle.power_db(np.array(chunk.samples)) > -40
               for chunk in stream)
    daemon.call("DeleteProgram", id="one")
    daemon.call("DeleteZone", id="a")
    with pytest.raises(grpc.RpcError, match='no zone'):
        list(stream)


def test_there_is_a_limit_on_listeners(daemon):
    streams = [listen(daemon, spot={"zone": "a"}) for _ in range(8)]
    assert len({next(stream).listener for stream in streams}) == 8
    with pytest.raises(grpc.RpcError, match="limit of 8 listeners"):
        next(listen(daemon, spot={"zone": "a"}))


def mapped(daemon, *options):
    rows = list(csv.reader(daemon.zonectl("map", "one", *options).stdout.splitlines()))
    table = np.array(rows[1:], dtype=float)
    return table[:, :3], table[:, 3]


def levels_db(daemon, scene, hertz, calibration=None):
    drive = oracle.frequency_response(np.array(daemon.filters("one")), 16000, hertz)
    field = oracle.transfer(scene, "ear", hertz, calibration=calibration) @ drive[..., None]
    unit = daemon.call("GetReport").programs[0].unit_amplitude
    return np.array([oracle.power_db(field[:, place] / unit) for place in range(field.shape[1])])


def test_the_map_of_a_model_covers_the_array(daemon):
    places, levels = mapped(daemon, "--cells", 20, "--band", 500, 900)
    assert len(places) == 400 and np.all(places.min(axis=0)[:2] < -1.5)
    scene = rooms.ring_scene()
    scene["zones"].append({"id": "ear", "points": {"positions": [dict(zip("xyz", each))
                                                                 for each in places]}})
    assert levels == pytest.approx(levels_db(daemon, scene, np.linspace(501, 899, 200)), abs=0.2)
    assert "cells is 500" in daemon.refusal("GetLevelMap", program="one", cells=500)[1]
    assert daemon.refusal("GetLevelMap", program="three")[0] == "NOT_FOUND"


def test_the_map_of_a_measured_room_has_only_its_microphones(serve, lab):
    scene = rooms.measured_scene()
    daemon = serve("--calibration", lab, scene=scene)
    daemon.wait()
    places, levels = mapped(daemon)
    assert places[:, 1] == pytest.approx(rooms.MICROPHONE_PITCH * np.arange(rooms.MICROPHONES))
    scene["zones"].append({"id": "ear", "microphones": {"control": list(range(len(places)))}})
    assert levels == pytest.approx(levels_db(daemon, scene, oracle.scored_frequencies(scene), lab),
                                   abs=0.5)
