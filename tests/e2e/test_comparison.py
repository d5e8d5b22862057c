"""zoned compare and CompareMethods."""

import csv
import json
from xml.etree import ElementTree

import grpc
import numpy as np
import pytest

import designs
import oracle
import rooms
from processes import zoned

SVG = "{http://www.w3.org/2000/svg}"


def effort_db(scene, taps):
    hertz = oracle.scored_frequencies(scene)
    drive = oracle.frequency_response(taps, scene["sampleRate"], hertz)
    transfer = oracle.transfer(scene, "a", hertz)
    return (oracle.power_db(np.linalg.norm(drive, axis=1)) + oracle.power_db(transfer)
            - oracle.power_db(transfer @ drive[..., None]))


def test_the_methods_end_at_one_effort_and_can_be_used_as_they_are(scene_file, tmp_path):
    scene = rooms.ring_scene(loudspeakers=12)
    table = zoned("compare", scene_file(scene), "--out", tmp_path).stdout
    comparison = json.loads((tmp_path / "comparison.json").read_text())
    labels = [each["label"] for each in comparison["methods"]]
    assert labels == ["pm", "auto", "am-smooth", "acc", "wpm-td", "sparse"]
    for entry in comparison["methods"]:
        taps, _ = designs.filters(designs.with_method(scene, entry["method"]))
        missed = abs(effort_db(scene, taps) - comparison["effortDb"]) > 0.21
        assert missed == entry["missedEffort"] == (f"{entry['label']} has " in table)
        row = next(line.split() for line in table.splitlines() if line.startswith(entry["label"]))
        score = oracle.score(scene, "one", taps, between=True)
        assert (float(row[1]), float(row[2])) == pytest.approx((score.contrast_db, score.mse_db),
                                                               abs=0.5)
    assert sum(each["missedEffort"] for each in comparison["methods"]) <= 2

    with open(tmp_path / "comparison.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["method"] == "acc"]
    assert [row["high_hz"] for row in rows] == ["353.6", "445.4", "561.2", "707.1", "890.9",
                                                "1122.5", "1414.2", "1500.0"]
    plot = ElementTree.parse(tmp_path / "comparison.svg")
    assert set(labels) < {text.text for text in plot.iter(SVG + "text")}
    curves = [line.get("points").split() for line in plot.iter(SVG + "polyline")]
    assert [len(curve) for curve in curves] == [len(rows)] * 3 * len(labels)
    heights = [-float(point.split(",")[1]) for point in curves[labels.index("acc")]]
    assert np.corrcoef(heights, [float(row["contrast_db"]) for row in rows])[0, 1] > 0.999


def test_the_daemon_compares_in_a_measured_room_and_changes_nothing(serve, lab, tmp_path):
    daemon = serve("--calibration", lab, scene=rooms.measured_scene())
    methods = [{"pm": {}}, {"acc": {}}, {"pm": {"phase": "PHASE_ZERO"}}]
    with daemon.unchanged():
        comparison = daemon.call("CompareMethods", program="two", methods=methods, effortDb=-5)
    assert [each.label for each in comparison.methods] == ["pm #1", "acc", "pm #2"]
    for entry in comparison.methods:
        assert entry.report.program == "two"
        assert entry.missed_effort == (abs(entry.report.overall.effort_db + 5) > 0.2)
    assert not comparison.methods[0].missed_effort
    text = daemon.zonectl("compare", "--method", "pm", '{"acc": {"regularization": 0.5}}',
                          "--keep-regularization", "--plot", tmp_path / "plot.svg").stdout
    assert "each at its own array effort" in text and " 0.5 " in text
    assert len(list(ElementTree.parse(tmp_path / "plot.svg").iter(SVG + "polyline"))) == 6


def test_a_method_that_cannot_apply_leaves_the_others(daemon):
    repeated = {"robust": {"uncertainty": {"repeatedCalibrations": ["other"]}}}
    failed, worked = daemon.call("CompareMethods", methods=[repeated, {"pm": {}}]).methods
    assert "need a measured room" in failed.error and not failed.HasField("report")
    assert worked.error == "" and not worked.missed_effort


@pytest.mark.parametrize("fields, code, words", [
    ({"program": "three"}, "NOT_FOUND", '"three"'),
    ({"methods": [{"pm": {}}] * 17}, "RESOURCE_EXHAUSTED", "methods"),
    ({"methods": [{"pm": {}}, {"sparse": {"sparsity": -1}}]}, "INVALID_ARGUMENT", "sparsity"),
    ({"effortDb": 0, "keepRegularization": True}, "INVALID_ARGUMENT", "effort_db"),
])
def test_a_wrong_request_is_refused(fields, code, words, daemon):
    found, message = daemon.refusal("CompareMethods", **fields)
    assert found == code and words in message


def test_a_caller_who_gives_up_frees_the_pool(serve):
    daemon = serve("--threads", 1, scene=rooms.ring_scene(loudspeakers=32, taps=8192))
    daemon.wait()
    endless = {"amSmooth": {"maxIterations": 100000, "tolerance": 0}}
    with pytest.raises(grpc.RpcError) as error:
        daemon.stub.CompareMethods(daemon.request("CompareMethods", methods=[endless]), timeout=0.5)
    assert error.value.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    revision = daemon.call("MoveZone", id="a", x=0.1, y=0.5).revision
    assert daemon.wait().audible_revision == revision


def test_an_effort_out_of_reach_is_not_bought_with_silence(scene_file, tmp_path):
    table = zoned("compare", scene_file(rooms.ring_scene()), "--effort", -30, "--method", "auto",
                  "--out", tmp_path).stdout
    (entry,) = json.loads((tmp_path / "comparison.json").read_text())["methods"]
    assert entry["report"]["overall"]["control"]["zones"][0]["levelDb"] > -11
    assert "auto has more effort than the aim" in table


@pytest.mark.parametrize("command, name", [("compare", "comparison"), ("design", "report")])
def test_results_do_not_replace_the_scene(command, name, tmp_path):
    path = tmp_path / f"{name}.json"
    path.write_text(json.dumps(rooms.ring_scene()))
    assert "would be replaced" in zoned(command, path, "--out", tmp_path, status=1).stderr
    assert json.loads(path.read_text()) == rooms.ring_scene()
