"""Each call of the API, through a Python client and through zonectl."""

import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
import soundfile
from google.protobuf import descriptor_pb2, empty_pb2, unknown_fields

import oracle
import rooms
from processes import PATIENCE_SECONDS, run

CHANGES = {
    "ApplyScene": {"scene": rooms.ring_scene(taps=128)},
    "CreateZone": {"zone": rooms.circle("d", 0.6, 0)},
    "UpdateZone": {"zone": {"id": "a", "spacing": 0.04}},
    "MoveZone": {"id": "a", "x": 0.2, "y": 0.4},
    "DeleteZone": {"id": "spare"},
    "CreateProgram": {"program": rooms.program("three", "spare", "a")},
    "UpdateProgram": {"program": {"id": "one", "muted": True}},
    "DeleteProgram": {"id": "two"},
    "SetTargets": {"program": "one", "targets": [{"zone": "b", "amplitude": 0.1}]},
    "TuneZone": {"zone": "b", "program": "one", "levelDb": -10},
    "UpdateDesign": {"design": {"taps": 128}},
    "UpdateChannel": {"channel": {"loudspeaker": 1, "trimDb": -2}},
    "UpdateMaster": {"master": {"gainDb": -3}},
    "SelectCalibration": {"id": "lab"},
    "RecallPreset": {"id": "plain"},
}


@pytest.fixture(scope="module")
def shared(serve_for_module, lab):
    daemon = serve_for_module(scene=rooms.ring_scene())
    daemon.zonectl("calibration", "upload", lab)
    daemon.zonectl("preset", "save", "plain")
    return daemon


@pytest.fixture
def furnished(shared):
    """A daemon on which each of CHANGES can be made."""
    scene = rooms.ring_scene()
    scene["zones"].append(rooms.circle("spare", -0.6, 0))
    shared.call("ApplyScene", scene=scene)
    shared.call("UpdateMaster", updateMask="gainDb,muted")
    shared.call("SelectCalibration")
    shared.wait()
    return shared


def test_every_change_is_listed_here(api):
    methods = api.DESCRIPTOR.services_by_name["Zoned"].methods
    assert {each.name for each in methods if each.output_type.name == "Change"} == set(CHANGES)


@pytest.mark.parametrize("method", CHANGES)
def test_change_takes_place_only_at_the_expected_revision(furnished, method):
    stored, *rest = furnished.stored()
    code, message = furnished.refusal(method, **CHANGES[method],
                                      options={"expectedRevision": stored.revision - 1})
    assert code == "ABORTED"
    assert f"revision {stored.revision} is stored; read the scene again" in message

    change = furnished.call(method, **CHANGES[method],
                            options={"expectedRevision": stored.revision})
    assert change.revision == stored.revision + 1 == furnished.wait().audible_revision
    after, *rest_after = furnished.stored()
    assert (after.scene, rest_after) != (stored.scene, rest)


@pytest.mark.parametrize("method", CHANGES)
def test_dry_run_changes_nothing_and_foretells_the_report(furnished, method):
    before = furnished.status()
    with furnished.unchanged():
        tried = furnished.call(method, **CHANGES[method], options={"dryRun": True})
    assert tried.revision == before.stored_revision
    assert [each.filter_updates for each in furnished.status().programs] == [
        each.filter_updates for each in before.programs]

    furnished.call(method, **CHANGES[method])
    furnished.wait()
    assert [(each.program, each.overall) for each in tried.report.programs] == [
        (each.program, each.overall) for each in furnished.call("GetReport").programs]


def test_clients_that_expect_a_revision_lose_no_update(furnished):
    def turn_down(_):
        while True:
            stored = furnished.call("GetScene")
            program = {"id": "one", "gainDb": stored.scene.programs[0].gain_db - 1}
            try:
                return furnished.call("UpdateProgram", program=program,
                                      options={"expectedRevision": stored.revision}).revision
            except grpc.RpcError as error:
                assert error.code() == grpc.StatusCode.ABORTED

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(turn_down, range(24)))) == 24
    assert furnished.scene()["programs"][0]["gainDb"] == -24


def test_masks_name_the_fields_to_replace(furnished):
    def updated(zone, **fields):
        furnished.call("UpdateZone", zone={"id": "a", **zone}, **fields)
        return furnished.scene()["zones"][0]

    expected = {"id": "a", "displayName": "Sofa", "circle": {"center": {"y": 0.5}, "radius": 0.1}}
    assert updated({"displayName": "Sofa"}) == expected
    expected["circle"]["radius"] = 0.2
    assert updated({"displayName": "No", "circle": {"radius": 0.2}},
                   updateMask="circle.radius") == expected
    del expected["displayName"]
    assert updated({}, updateMask="displayName") == expected
    assert updated({"circle": {"radius": 0.1}}) == {"id": "a", "circle": {"radius": 0.1}}
    whole = {"id": "a", "sphere": {"center": {"x": 0.5}, "radius": 0.1}}
    updated({"displayName": "Sofa"})
    assert updated(whole, updateMask="*") == whole


def test_mask_clears_optional_fields_and_reaches_into_absent_messages(furnished):
    furnished.call("UpdateDesign", design={"maxGainDb": 6, "delaySeconds": 0})
    furnished.call("UpdateDesign", design={"band": {"highHz": 1000}},
                   updateMask="maxGainDb,band.highHz")
    assert furnished.scene()["design"] == {"taps": 256, "band": {"lowHz": 300, "highHz": 1000},
                                           "method": {"pm": {}}, "delaySeconds": 0}
    furnished.call("UpdateProgram", program={"id": "two", "source": {"tone": {"levelDb": -30}}},
                   updateMask="source.tone.levelDb")
    assert furnished.scene()["programs"][1]["source"] == {"tone": {"levelDb": -30}}


def test_mask_on_an_unset_choice_leaves_the_stored_choice_alone(furnished):
    furnished.call("UpdateZone", zone={"id": "a", "displayName": "Sofa"},
                   updateMask="displayName,sphere")
    assert "circle" in furnished.scene()["zones"][0]
    furnished.call("UpdateProgram", program={"id": "one"}, updateMask="source")
    assert "source" not in furnished.scene()["programs"][0]


def test_zonectl_edits_zones(furnished):
    furnished.zonectl("zone", "create", "desk", "--polygon", "0.5,0", "0.8,0", "0.5,0.3")
    furnished.zonectl("zone", "move", "desk", "-0.5", "-0.4")
    furnished.zonectl("zone", "update", "a", "--rectangle", 0, 0.5, 0.2, 0.1, "--name", "Sofa")
    furnished.zonectl("program", "targets", "one", "desk=0.5", "spare=0", "--weight", "desk=2")
    furnished.zonectl("zone", "delete", "spare", "--wait")

    scene = furnished.scene()
    assert [zone["id"] for zone in scene["zones"]] == ["a", "b", "desk"]
    assert scene["zones"][0]["rectangle"] == {"center": {"y": 0.5}, "width": 0.2, "depth": 0.1}
    vertices = [(each["x"], each["y"]) for each in scene["zones"][2]["polygon"]["vertices"]]
    assert np.ravel(vertices) == pytest.approx([-0.6, -0.5, -0.3, -0.5, -0.6, -0.2])
    assert scene["programs"][0]["targets"] == [
        {"zone": "a", "amplitude": 1}, {"zone": "b"},
        {"zone": "desk", "amplitude": 0.5, "weight": 2}]
    assert "Sofa" in furnished.zonectl("zone", "list").stdout


def test_zonectl_edits_programs_design_and_output(furnished):
    for command in [
        "program create news spare=1 a=0", "program source news tone 440 --level -30",
        "program gain news -6", "program mute news", "program mute one", "program unmute one",
        "program method news am-admm --option max-iterations=5", "program delete two",
        "design set --taps 128 --band 400 1200", "channel trim 2 -1.5", "channel map 2 12",
        "master gain -10", "wait",
    ]:
        furnished.zonectl(*command.split())

    scene = furnished.scene()
    assert scene["programs"][1] == {
        "id": "news", "targets": [{"zone": "spare", "amplitude": 1}, {"zone": "a"}], "gainDb": -6,
        "source": {"tone": {"frequencyHz": 440, "levelDb": -30}}, "muted": True,
        "method": {"amAdmm": {"maxIterations": 5}}}
    assert scene["design"] == {"taps": 128, "band": {"lowHz": 400, "highHz": 1200},
                               "method": {"pm": {}}}
    assert scene["output"]["channels"] == [{"loudspeaker": 2, "deviceChannel": 12, "trimDb": -1.5}]
    status = furnished.zonectl_json("status")
    assert status["master"] == {"gainDb": -10, "muted": False}
    assert [(each["id"], each["muted"], each["state"]) for each in status["programs"]] == [
        ("one", False, "STATE_PLAYING"), ("news", True, "STATE_PLAYING")]
    assert [each["method"] for each in furnished.zonectl_json("report")["programs"]] == [
        "pm", "am-admm"]


def test_printed_scene_can_be_applied_again(furnished):
    scene = furnished.scene()
    printed = furnished.zonectl("scene", "get").stdout
    furnished.zonectl("scene", "apply", "-", "--expect-revision", 1, input=printed, status=4)
    furnished.zonectl("scene", "apply", "-", input=printed)
    assert furnished.scene() == scene
    assert json.loads(printed)["zones"][2]["id"] == "spare"


def test_downloaded_filters_are_those_that_the_report_scores(furnished, tmp_path):
    revision = furnished.call("MoveZone", id="b", x=0.3, y=-0.5).revision
    furnished.wait()
    chunks = list(furnished.call("DownloadFilters", program="two"))
    assert [(each.revision, each.sample_rate, each.loudspeakers, each.loudspeaker)
            for each in chunks] == [(revision, 16000, 8, index) for index in range(8)]
    furnished.zonectl("filters", "two", "--out", tmp_path / "two.wav")
    taps = soundfile.read(tmp_path / "two.wav")[0]
    assert np.array_equal(taps, furnished.filters("two"))

    [report] = furnished.call("GetReport", program="two").programs
    assert report.revision == revision
    between = report.overall.between
    assert (between.mse_db, between.contrast_db, report.overall.drive_db) == pytest.approx(
        oracle.score(furnished.scene(), "two", taps, between=True), abs=0.3)


def test_targets_are_merged_or_replaced(furnished):
    before = np.array(furnished.filters("one"))
    furnished.call("SetTargets", program="one", targets=[{"zone": "a", "amplitude": 0.5}])
    furnished.wait()
    assert furnished.filters("one") == pytest.approx(before / 2)
    only = [{"zone": "b", "amplitude": 1}]
    furnished.call("SetTargets", program="one", targets=only, replaceAll=True)
    assert furnished.scene()["programs"][0]["targets"] == only


def test_doubtful_change_is_accepted_with_one_warning(furnished):
    [warning] = furnished.call("MoveZone", id="a", x=0, y=-0.45).warnings
    assert 'zones "a" and "b" overlap' in warning
    assert not furnished.call("MoveZone", id="a", x=0, y=-0.44).warnings
    assert warning in furnished.status().warnings


def test_status_stream_follows_changes(furnished):
    stream = furnished.call("WatchStatus", intervalSeconds=0.02)
    first = next(stream)
    revision = furnished.call("UpdateMaster", master={"gainDb": -7}).revision
    seen = [first]
    while seen[-1].audible_revision < revision:
        seen.append(next(stream))
    stream.cancel()
    assert first.stored_revision == revision - 1
    assert seen[-1].master.gain_db == -7
    assert all(each.audible_revision <= each.stored_revision for each in seen)

    lines = furnished.zonectl("status", "--watch", "--count", 3, "--json").stdout.splitlines()
    uptimes = [json.loads(line)["uptimeSeconds"] for line in lines]
    assert len(uptimes) == 3 and uptimes == sorted(set(uptimes))


def test_too_many_status_streams_leave_room_for_a_mute(daemon):
    streams = [daemon.call("WatchStatus", intervalSeconds=60) for _ in range(256)]
    for stream in streams:
        next(stream)
    with pytest.raises(grpc.RpcError, match="its limit of 256 status streams; end one"):
        next(daemon.call("WatchStatus"))
    daemon.zonectl("master", "mute", "--wait")


def test_virtual_device_is_listed_and_announced(furnished):
    assert furnished.zonectl_json("devices")["devices"][0]["name"] == "virtual"
    status = furnished.status()
    assert status.device.is_virtual
    assert any("the device is virtual" in warning for warning in status.warnings)
    assert "the device is virtual" in furnished.log()


def field(number, text):
    """The wire form of a short string field. Debian has no stubs for the standard services."""
    return bytes([number << 3 | 2, len(text)]) + text.encode()


def values(message, number):
    """The values of a field, from a message's wire form."""
    return [each.data for each in unknown_fields.UnknownFieldSet(
        empty_pb2.Empty.FromString(message)) if each.field_number == number]


@pytest.mark.parametrize("service", ["", "zoned.v1.Zoned"])
def test_health_service_says_serving(shared, service):
    check = shared.channel.unary_unary("/grpc.health.v1.Health/Check")
    assert values(check(field(1, service), timeout=PATIENCE_SECONDS), 1) == [1]


def test_reflection_describes_the_service(shared, api):
    ask = shared.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    list_services, file_containing_symbol = field(7, ""), field(4, "zoned.v1.Zoned")
    listed, described = ask(iter([list_services, file_containing_symbol]), timeout=PATIENCE_SECONDS)
    names = [values(service, 1)[0] for service in values(values(listed, 6)[0], 1)]
    assert b"zoned.v1.Zoned" in names
    file = descriptor_pb2.FileDescriptorProto.FromString(values(values(described, 4)[0], 1)[0])
    assert [method.name for method in file.service[0].method] == [
        method.name for method in api.DESCRIPTOR.services_by_name["Zoned"].methods]


def test_example_in_the_manual_runs(furnished, stubs):
    manual = (rooms.ROOT / "docs" / "api.md").read_text()
    [example] = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    result = run(sys.executable, "-c", example, furnished.address, cwd=stubs)
    assert re.fullmatch(r"one: [\d.]+ dB\ntwo: [\d.]+ dB\n", result.stdout)
    assert furnished.scene()["zones"][0]["circle"]["center"] == {"x": 0.1, "y": 0.5}


def test_muted_loudspeakers_and_dropped_settings_are_told(serve, scene_file):
    daemon = serve(scene=rooms.ring_scene())
    assert "designs still count on it" in daemon.zonectl("channel", "mute", 2).stderr
    assert "loudspeakers 0, 2 are muted" in daemon.zonectl("channel", "mute", 0).stderr
    daemon.zonectl("temperature", 25)
    for options in ["--dry-run"], []:
        told = daemon.zonectl("scene", "apply", scene_file(rooms.ring_scene()), *options).stderr
        assert "trims and mutes are back at their defaults" in told
        assert "states no temperature" in told
    assert daemon.zonectl("scene", "apply", scene_file(rooms.ring_scene())).stderr == ""
