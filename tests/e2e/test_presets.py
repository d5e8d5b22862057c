"""Scenes that are kept under a name."""

import signal

import rooms

NAME = "'); DROP TABLE presets; -- <b>"


def test_a_preset_outlives_a_kill_and_leaves_the_master_alone(daemon):
    before = daemon.scene()
    daemon.zonectl("preset", "save", "evening", "--name", NAME)
    daemon.call("MoveZone", id="a", x=0.3, y=0.3)
    daemon.call("UpdateMaster", master={"muted": True})
    daemon.restart(how=signal.SIGKILL)
    assert NAME in daemon.zonectl("preset", "list").stdout
    with daemon.unchanged():
        assert daemon.call("RecallPreset", id="evening", options={"dryRun": True}).report.programs
    daemon.zonectl("preset", "recall", "evening", "--wait")
    assert daemon.scene() == before and daemon.status().master.muted


def test_a_preset_is_replaced_or_removed_only_when_asked(daemon):
    daemon.call("SavePreset", preset={"id": "one"})
    daemon.call("MoveZone", id="a", x=0.3, y=0.3)
    moved = daemon.scene()
    assert daemon.refusal("SavePreset", preset={"id": "one"})[0] == "ALREADY_EXISTS"
    assert daemon.refusal("SavePreset", preset={"id": "../x"})[0] == "INVALID_ARGUMENT"
    daemon.zonectl("preset", "save", "one", "--replace")
    daemon.call("DeleteProgram", id="two")
    daemon.call("RecallPreset", id="one")
    assert daemon.scene() == moved
    daemon.zonectl("preset", "delete", "one")
    for method in ("RecallPreset", "DeletePreset"):
        assert daemon.refusal(method, id="one")[0] == "NOT_FOUND"


def test_a_preset_keeps_its_calibration(serve, lab):
    daemon = serve("--calibration", lab, scene=rooms.measured_scene())
    assert daemon.call("SavePreset", preset={"id": "measured"}).calibration == "lab"
    daemon.call("ApplyScene", scene=rooms.ring_scene())
    assert daemon.call("SavePreset", preset={"id": "modelled"}).calibration == ""
    daemon.call("SelectCalibration", id="")
    assert 'preset "measured"' in daemon.refusal("DeleteCalibration", id="lab")[1]
    daemon.call("RecallPreset", id="measured")
    assert daemon.wait().calibration == "lab"
