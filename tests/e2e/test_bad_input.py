"""Bad requests get a message with the field and the cure, and change nothing."""

import grpc
import pytest

import rooms
from processes import PATIENCE_SECONDS, zoned

INVALID = "INVALID_ARGUMENT"


def with_room(**fields):
    scene = rooms.ring_scene()
    del scene["room"]["freeField3d"]
    scene["room"].update(fields)
    return {"scene": scene}


def targets(*entries):
    return {"program": "one", "targets": list(entries)}


def zone(**fields):
    return {"zone": {"id": "new", **fields}}


def source(**kind):
    return {"program": {"id": "one", "source": kind}}


# Name: the call, its fields, the code, the fault, and the cure.
IN_A_MODEL = {
    "unknown zone": ("MoveZone", {"id": "sofa"}, "NOT_FOUND", 'no zone "sofa"', "has a, b"),
    "unknown program": ("DeleteProgram", {"id": "x"}, "NOT_FOUND", 'program "x"', "has one, two"),
    "unknown report": ("GetReport", {"program": "x"}, "NOT_FOUND", 'program "x"', "lists them"),
    "unknown calibration": ("SelectCalibration", {"id": "x"}, "NOT_FOUND", 'calibration "x"',
                            "upload it"),
    "unknown target": ("SetTargets", targets({"zone": "c"}), INVALID, 'zone is "c"', "one of a, b"),
    "unknown mask": ("UpdateDesign", {"updateMask": "tap"}, INVALID, 'update_mask has "tap"',
                     "give names as in"),
    "unknown enum": ("UpdateDesign", {"design": {"outOfBand": 9}}, INVALID,
                     "design.out_of_band is 9", "give a value of OutOfBand"),
    "mask of another shape": ("UpdateZone", {"zone": {"id": "a"}, "updateMask": "sphere.radius"},
                              INVALID, "stored shape is circle", "give the whole of sphere"),
    "empty update": ("UpdateMaster", {"master": {"muted": False}}, INVALID, "sets no field",
                     "name it in update_mask"),
    "taken id": ("CreateZone", {"zone": rooms.circle("a", 0, 0)}, "ALREADY_EXISTS",
                 'zone "a" exists', "give another id"),
    "path as id": ("CreateProgram", {"program": rooms.program("../x", "a", "b")}, INVALID,
                   'program.id is "../x"', "give 1 to 64 letters"),
    "NaN place": ("MoveZone", {"id": "a", "x": "NaN"}, INVALID, "x is NaN", "a finite number"),
    "NaN amplitude": ("SetTargets", targets({"zone": "a", "amplitude": "NaN"}), INVALID,
                      "targets[0].amplitude is NaN", "a finite number"),
    "infinite gain": ("UpdateMaster", {"master": {"gainDb": "Infinity"}}, INVALID,
                      "master.gain_db is infinite", "a finite number"),
    "high gain": ("UpdateMaster", {"master": {"gainDb": 60}}, INVALID, "master.gain_db is 60",
                  "give -120 to 24"),
    "no shape": ("CreateZone", zone(), INVALID, 'zone "new": it has no shape', "give a circle"),
    "no radius": ("CreateZone", zone(circle={}), INVALID, "circle.radius is 0", "give 0.001 to"),
    "no points": ("CreateZone", zone(points={}), INVALID, "points.positions has 0", "at least 1"),
    "flat polygon": ("CreateZone", zone(polygon={"vertices": [{}, {"x": 1}, {"x": 0.5}]}), INVALID,
                     "polygon.vertices enclose no area", "list them in order"),
    "dense zone": ("CreateZone", zone(circle={"radius": 0.5}, spacing=1e-9), "RESOURCE_EXHAUSTED",
                   "4096 control points", "raise spacing"),
    "on a loudspeaker": ("MoveZone", {"id": "a", "x": 1.45}, INVALID,
                         'zone "a": it is on loudspeaker 0', "keep it 0.05 m clear"),
    "microphones in a model": ("CreateZone", zone(microphones={"control": [0]}),
                               "FAILED_PRECONDITION", "need a measured room", "give the zone a"),
    "no audible target": ("SetTargets", targets({"zone": "a"}), INVALID,
                          'program "one": targets has no audible zone', "an amplitude above 0"),
    "last audible zone": ("DeleteZone", {"id": "a"}, "FAILED_PRECONDITION", 'program "one"',
                          "delete the program first"),
    "negative amplitude": ("SetTargets", targets({"zone": "b", "amplitude": -1}), INVALID,
                           "amplitude is -1", "give 0 to"),
    "past Nyquist": ("UpdateDesign", {"design": {"band": {"highHz": 9000}}}, INVALID,
                     "design.band.high_hz is 9000, past the Nyquist", "give at most 8000"),
    "upturned band": ("UpdateDesign", {"design": {"band": {"lowHz": 900, "highHz": 400}}}, INVALID,
                      "design.band.low_hz is 900", "give 0 to 390"),
    "too many taps": ("UpdateDesign", {"design": {"taps": 10**9}}, INVALID, "design.taps is",
                      "give 16 to 65536"),
    "method option": ("UpdateDesign", {"design": {"method": {"amAdmm": {"rho": 0}}}}, INVALID,
                      "am-admm: rho is 0", "give 0.001 to"),
    "no such loudspeaker": ("UpdateChannel", {"channel": {"loudspeaker": 8, "muted": True}},
                            INVALID, "channel.loudspeaker is 8", "give 0 to 7"),
    "shared output": ("UpdateChannel", {"channel": {"deviceChannel": 1}}, INVALID,
                      "both have device_channel 1", "give each its own"),
    "relative file": ("UpdateProgram", source(file={"path": "a.wav"}), INVALID, "source.file.path",
                      "give an absolute path"),
    "no scene": ("ApplyScene", {}, INVALID, "scene is missing", "give the whole new scene"),
    "no model": ("ApplyScene", with_room(), INVALID, "room has loudspeakers but no model", "add"),
    "outside the walls": ("ApplyScene", with_room(shoebox={"size": {"x": 4, "y": 4, "z": 3}}),
                          INVALID, "room.loudspeakers[3].position", "keep it between"),
    "no calibration": ("ApplyScene", {"scene": rooms.measured_scene()}, "FAILED_PRECONDITION",
                       "no calibration is selected", "upload and select one"),
    "future revision": ("WaitAudible", {"revision": 99}, INVALID, "revision is 99", "at most"),
}

IN_A_MEASURED_ROOM = {
    "outside the measured area": ("CreateZone", {"zone": rooms.circle("far", 0.6, 0.5)}, INVALID,
                                  'zone "far": it has no microphone within 0.10 m',
                                  "the calibration covers x 0..0, y 0..0.92"),
    "moved off the microphones": ("MoveZone", {"id": "a", "y": 1.2}, INVALID, 'zone "a"',
                                  "the calibration covers"),
    "unknown microphone": ("CreateZone", zone(microphones={"control": [24]}), INVALID,
                           "microphones.control[0] is 24", "give 0 to 23"),
    "no microphones": ("CreateZone", zone(microphones={}), INVALID, "microphones.control is empty",
                       "name at least one"),
    "past the calibration's Nyquist": (
        "UpdateDesign", {"design": {"band": {"highHz": 9000}}}, INVALID,
        "Nyquist frequency of the calibration", "give at most 8000"),
    "deleting the selected calibration": ("DeleteCalibration", {"id": "lab"}, "FAILED_PRECONDITION",
                                          'calibration "lab" is selected', "select another"),
    "deselecting it": ("SelectCalibration", {}, "FAILED_PRECONDITION", "room has no model",
                       "add a model"),
}


@pytest.fixture(scope="module")
def modelled(serve_for_module):
    return serve_for_module(scene=rooms.ring_scene())


@pytest.fixture(scope="module")
def measured(serve_for_module, lab):
    return serve_for_module("--calibration", lab, scene=rooms.measured_scene(rate=48000))


def check_refusal(daemon, method, fields, code, fault, cure):
    given_code, message = daemon.refusal(method, **fields)
    assert given_code == code, message
    assert fault in message
    assert cure in message.partition(fault)[2]


@pytest.mark.parametrize("name", IN_A_MODEL)
def test_in_a_modelled_room(modelled, name):
    check_refusal(modelled, *IN_A_MODEL[name])


@pytest.mark.parametrize("name", IN_A_MEASURED_ROOM)
def test_in_a_measured_room(measured, name):
    check_refusal(measured, *IN_A_MEASURED_ROOM[name])


def test_limits_lie_above_128_loudspeakers_with_16_programs(serve):
    scene = rooms.ring_scene(loudspeakers=128, taps=64)
    scene["programs"] = [rooms.program(f"p{index}", "a", "b") for index in range(16)]
    daemon = serve(scene=scene)
    assert len(daemon.settle().loudspeakers) == 128
    for method, fields, words in [
        ("CreateProgram", {"program": rooms.program("more", "a", "b")}, "16"),
        ("ApplyScene", {"scene": rooms.ring_scene(loudspeakers=513)}, "512"),
        ("ApplyScene", {"scene": rooms.ring_scene(512, taps=65536, method="auto")}, "GiB"),
    ]:
        code, message = daemon.refusal(method, **fields)
        assert code == "RESOURCE_EXHAUSTED" and words in message, message
    assert "65536" in daemon.refusal("UpdateDesign", design={"taps": 2 ** 31 - 1})[1]


def test_field_of_a_newer_api_is_not_dropped(modelled):
    request = modelled.request("CreateZone", zone=rooms.circle("new", 0, 0))
    request.zone.MergeFromString(b"\x98\x06\x01")  # Field 99 is 1.
    with modelled.unchanged(), pytest.raises(grpc.RpcError) as refusal:
        modelled.stub.CreateZone(request, timeout=PATIENCE_SECONDS)
    assert "zone.<field 99> is unknown" in refusal.value.details()
    assert "upgrade the daemon" in refusal.value.details()


def test_unreadable_audio_file_is_named(modelled, tmp_path):
    (tmp_path / "text.wav").write_text("no audio")
    for name in ("missing.wav", "text.wav", "."):
        path = str(tmp_path / name)
        code, message = modelled.refusal("UpdateProgram", **source(file={"path": path}))
        assert code == INVALID
        assert "source.file" in message and path in message


def test_misspelt_field_in_a_scene_file_is_named_by_every_command(modelled, scene_file, tmp_path):
    scene = rooms.ring_scene()
    scene["zones"][1]["circle"]["raduis"] = scene["zones"][1]["circle"].pop("radius")
    path = scene_file(scene)
    with modelled.unchanged():
        results = [modelled.zonectl("scene", "apply", path, status=1),
                   zoned("design", path, "--out", tmp_path / "out", status=1),
                   zoned("render", path, "--out", tmp_path / "out.wav", status=1),
                   zoned("serve", "--scene", path, "--state", tmp_path / "state", "--grpc",
                         "127.0.0.1:0", status=1)]
    for result in results:
        assert f"{path}: line " in result.stderr
        assert 'zones[1].circle: unknown field "raduis"; did you mean "radius"?' in result.stderr
    assert not list(tmp_path.iterdir())
