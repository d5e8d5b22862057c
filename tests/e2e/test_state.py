"""The state folder, and starting and stopping."""

import contextlib
import hashlib
import itertools
import os
import signal
import socket
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
import soundfile

import rooms
from processes import eventually, refused_start, zoned


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def execute(state, script):
    with contextlib.closing(sqlite3.connect(state / "state.sqlite")) as database:
        database.executescript(script)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_everything_comes_back_after_a_restart(daemon, lab, how):
    daemon.zonectl("calibration", "upload", lab)
    daemon.call("ApplyScene", scene=rooms.measured_scene(), calibration="lab")
    daemon.wait()
    filters = daemon.filters("one")
    daemon.call("UpdateProgram", program={"id": "two", "gainDb": -4, "muted": True})
    daemon.call("UpdateMaster", master={"gainDb": -12, "muted": True})
    with daemon.unchanged():
        daemon.restart(how=how)
    assert daemon.wait().calibration == "lab"
    assert daemon.filters("one") == filters


def test_100_kills_during_writes_lose_nothing_that_was_acknowledged(daemon, lab):
    random = np.random.default_rng(0)
    names, presets, calibrations = {1: ""}, {}, set()
    pieces = [{"file_name": path.name, "data": path.read_bytes()} for path in lab.iterdir()]

    def rename(stub, label):
        request = daemon.request("UpdateZone", zone={"id": "a", "displayName": label})
        names[stub.UpdateZone(request).revision] = label

    def save(stub, label):
        preset = {"id": label.split("-")[0], "displayName": label}
        stub.SavePreset(daemon.request("SavePreset", preset=preset, replace=True))
        presets[preset["id"]] = label

    def upload(stub, label):
        stub.UploadCalibration(
            daemon.api.UploadCalibrationRequest(id=label, **piece) for piece in pieces)
        calibrations.add(label)

    def keep_writing(write, stub, life):
        with contextlib.suppress(grpc.RpcError, ValueError):
            for step in itertools.count():
                write(stub, f"{life}-{step}")

    def same_or_next(label):
        """A write may have been stored although its answer was not sent."""
        life, step = label.split("-")
        return label, f"{life}-{int(step) + 1}"

    for life in range(100):
        known = len(names)
        with ThreadPoolExecutor() as pool:
            writers = [pool.submit(keep_writing, write, daemon.stub, life)
                       for write in (rename, save, upload)]
            eventually(lambda: len(names) > known and str(life) in presets)
            # On a slow machine no upload would ever end before the kill.
            eventually(lambda: life % 10 != 0 or f"{life}-0" in calibrations)
            time.sleep(random.uniform(0, 0.08))
            daemon.restart(how=signal.SIGKILL)
        assert [writer.result() for writer in writers] == [None] * 3

        stored, last = daemon.call("GetScene"), max(names)
        assert (stored.revision, stored.scene.zones[0].display_name) in zip(
            (last, last + 1), same_or_next(names[last]))
        found = {each.id: each.display_name for each in daemon.call("ListPresets").presets}
        assert all(found[key] in same_or_next(label) for key, label in presets.items())
        listed = daemon.call("ListCalibrations").calibrations
        assert calibrations <= {each.id for each in listed}

    assert calibrations
    # Selecting one checks its responses against its digest.
    for each in listed:
        daemon.call("SelectCalibration", id=each.id)


def test_restart_plays_the_stored_filters_unless_they_are_for_another_scene(serve, scene_file):
    scene = rooms.ring_scene(method="auto")
    scene["programs"][1]["method"] = {"wpmSd": {}}
    daemon = serve(scene=scene)
    daemon.settle()
    filters, report = [daemon.filters(each) for each in ("one", "two")], daemon.call("GetReport")

    def makers():
        return [each.Maker.Name(each.maker) for each in daemon.settle().programs]

    for how in (signal.SIGTERM, signal.SIGKILL):
        daemon.restart(how=how)
        assert makers() == ["MAKER_STORE"] * 2
        assert [daemon.filters(each) for each in ("one", "two")] == filters
        assert daemon.call("GetReport") == report
    daemon.call("MoveZone", id="a", x=0.02, y=0.5)
    assert makers() == ["MAKER_POOL"] * 2 and daemon.filters("one") != filters[0]

    daemon.restart("--scene", scene_file(rooms.ring_scene(taps=100)))
    assert makers() == ["MAKER_POOL"] * 2
    daemon.stop()
    execute(daemon.state, "UPDATE filters SET filters = x'0a04ffffffff'")
    daemon.restart()
    assert makers() == ["MAKER_POOL"] * 2


def test_scene_option_replaces_the_stored_scene_only_if_it_differs(daemon, scene_file):
    with daemon.unchanged():
        daemon.restart("--scene", scene_file(rooms.ring_scene()))
    daemon.restart("--scene", scene_file(rooms.ring_scene(taps=100)))
    stored = daemon.call("GetScene")
    assert (stored.revision, stored.scene.design.taps) == (2, 100)


def test_calibration_option_never_overwrites_a_stored_one(serve, lab, tmp_path):
    daemon = serve("--calibration", lab, scene=rooms.measured_scene())
    with daemon.unchanged():
        daemon.restart("--calibration", lab)
    daemon.restart("--calibration", rooms.write_calibration(tmp_path / "lab", seed=1))
    listed = daemon.call("ListCalibrations")
    old, new = listed.calibrations
    assert (old.id, new.id) == ("lab", f"lab-{new.digest[:8]}")
    assert listed.selected == new.id


@pytest.mark.parametrize("options, words", [
    (["--scene", rooms.ROOT / "scenes/office.json"], "no calibration is selected"),
    (["--device", "no such card"], "no such card"),
])
def test_failed_start_keeps_the_stored_scene(daemon, options, words):
    with daemon.unchanged():
        daemon.stop()
        assert words in refused_start(daemon.state, *options)
        daemon.restart()


def test_missing_audio_file_silences_only_its_program(daemon, tmp_path):
    path = tmp_path / "speech.wav"
    samples = 0.1 * np.sin(np.arange(4410) * 2 * np.pi / 44.1)
    soundfile.write(path, samples, 44100)
    daemon.zonectl("program", "source", "two", "file", path)
    daemon.status_when(lambda status: abs(status.programs[1].input.rms_db + 23) < 0.5)
    path.unlink()
    daemon.restart()
    daemon.call("MoveZone", id="a", x=0.1, y=0.5)
    one, two = daemon.wait().programs
    assert (one.error, str(path) in two.error) == ("", True)

    soundfile.write(path, samples, 44100)
    daemon.zonectl("program", "source", "two", "file", path)
    assert daemon.status_when(lambda status: status.programs[1].input.rms_db > -30)
    assert daemon.status().programs[1].error == ""


FORMAT_1 = """
    PRAGMA application_id = 0x7a6f6e64;
    PRAGMA user_version = 1;
    CREATE TABLE settings (one INTEGER PRIMARY KEY CHECK (one = 1), revision INTEGER NOT NULL,
        scene BLOB NOT NULL, master BLOB NOT NULL, calibration TEXT NOT NULL);
    CREATE TABLE calibrations (key INTEGER PRIMARY KEY, id TEXT UNIQUE, description BLOB NOT NULL);
    CREATE TABLE responses (calibration INTEGER NOT NULL REFERENCES calibrations ON DELETE CASCADE,
        loudspeaker INTEGER NOT NULL, microphone INTEGER NOT NULL, samples BLOB NOT NULL,
        PRIMARY KEY (calibration, loudspeaker, microphone));
"""


def test_state_in_format_1_is_read(daemon, lab):
    """Writes it as docs/state.md describes it. Later versions must still pass this."""
    responses = np.array([soundfile.read(lab / f"speaker_{number}.wav", dtype="float32")[0].T
                          for number in range(1, 11)], dtype="<f4")
    positions = np.loadtxt(lab / "positions.csv", "<f8", delimiter=",", skiprows=1,
                           usecols=(2, 3, 4))
    digest = hashlib.sha256(np.array([16000, 10, 24], "<i8").tobytes() + positions.tobytes()
                            + responses.tobytes())
    vectors = [dict(zip("xyz", position)) for position in positions]
    description = daemon.api.Calibration(
        id="old", sample_rate=16000, frames=500, loudspeakers=10, microphones=24,
        loudspeaker_positions=vectors[:10], microphone_positions=vectors[10:],
        digest=digest.hexdigest())
    scene = daemon.request("ApplyScene", scene=rooms.measured_scene()).scene
    master = daemon.request("UpdateMaster", master={"gainDb": -5, "muted": True}).master

    daemon.stop()
    (daemon.state / "state.sqlite").unlink()
    execute(daemon.state, FORMAT_1)
    with contextlib.closing(sqlite3.connect(daemon.state / "state.sqlite")) as database, database:
        database.execute("INSERT INTO settings VALUES (1, 41, ?, ?, 'old')",
                         [scene.SerializeToString(), master.SerializeToString()])
        database.executemany("INSERT INTO calibrations VALUES (?, ?, ?)",
                             [(7, "old", description.SerializeToString()), (8, None, b"")])
        database.executemany("INSERT INTO responses VALUES (7, ?, ?, ?)",
                             [(*path, responses[path].tobytes()) for path in np.ndindex(10, 24)])
    daemon.restart()

    status = daemon.wait()
    assert (status.audible_revision, status.master, status.calibration) == (41, master, "old")
    assert daemon.call("GetScene").scene == scene
    assert list(daemon.call("ListCalibrations").calibrations) == [description]
    daemon.call("SavePreset", preset={"id": "first"})
    daemon.restart()
    assert [each.calibration for each in daemon.call("ListPresets").presets] == ["old"]


def truncate(state):
    os.truncate(state / "state.sqlite", 6000)


DAMAGE = {
    "newer": (lambda state: execute(state, "PRAGMA user_version = 99"), "has format 99"),
    "foreign": (lambda state: execute(state, "PRAGMA application_id = 1"), "did not write it"),
    "text": (lambda state: (state / "state.sqlite").write_text("notes\n" * 99), "is damaged"),
    "cut off": (truncate, "is damaged"),
    "scene": (lambda state: execute(state, "UPDATE settings SET scene = x'ffff'"), "is damaged"),
    "table": (lambda state: execute(state, "DROP TABLE settings"), "is damaged"),
    "samples": (lambda state: execute(
        state, "UPDATE responses SET samples = zeroblob(length(samples)) WHERE microphone = 3"),
        "does not match its digest"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_newer_or_damaged_state_is_refused_and_left_alone(serve, lab, kind):
    daemon = serve("--calibration", lab, scene=rooms.measured_scene())
    daemon.stop()
    damage, words = DAMAGE[kind]
    damage(daemon.state)
    before = contents(daemon.state)
    message = refused_start(daemon.state)
    assert words in message and "--state" in message
    assert contents(daemon.state) == before


def test_copy_of_the_folder_is_a_backup(daemon):
    daemon.call("UpdateMaster", master={"gainDb": -9})
    backup = contents(daemon.state)
    with daemon.unchanged():
        daemon.call("DeleteProgram", id="one")
        daemon.stop()
        for path, data in backup.items():
            path.write_bytes(data)
        daemon.restart()


def test_one_command_backs_up_and_one_restores(daemon, lab, tmp_path):
    backup = tmp_path / "backup"
    daemon.zonectl("calibration", "upload", lab)
    daemon.call("ApplyScene", scene=rooms.measured_scene(), calibration="lab")
    daemon.call("SavePreset", preset={"id": "evening"})
    daemon.admit("me", "admin")
    daemon.zonectl("backup", "--out", backup)
    with daemon.unchanged():
        daemon.call("DeletePreset", id="evening")
        daemon.call("DeleteProgram", id="one")
        assert "is in use" in zoned("restore", backup, "--state", daemon.state, status=1).stderr
        daemon.stop()
        truncate(daemon.state)
        damaged = (daemon.state / "state.sqlite").read_bytes()
        said = zoned("restore", backup, "--state", daemon.state).stdout
        daemon.restart()
    assert [each.id for each in daemon.call("ListPresets").presets] == ["evening"]
    assert daemon.holding("").refusal("GetScene")[0] == "UNAUTHENTICATED"
    [aside] = daemon.state.glob("replaced-*")
    assert str(aside) in said and (aside / "state.sqlite").read_bytes() == damaged


def test_bad_backup_is_refused_and_replaces_nothing(daemon, lab, tmp_path):
    backup = tmp_path / "backup"
    daemon.zonectl("calibration", "upload", lab)
    daemon.zonectl("backup", "--out", backup)
    daemon.stop()
    whole, before = backup.read_bytes(), contents(daemon.state)
    middle = len(whole) // 2
    for data in (b"", b"notes\n" * 99, whole[:middle], whole[:middle] + bytes(len(whole) - middle)):
        backup.write_bytes(data)
        complaint = zoned("restore", backup, "--state", daemon.state, status=1).stderr
        assert f'"{backup}" cannot be restored' in complaint
        assert contents(daemon.state) == before


def test_full_disk_refuses_a_change_and_keeps_the_sound(serve, lab):
    daemon = serve(scene=rooms.ring_scene(), launcher=["prlimit", "--fsize=200000"])
    with daemon.unchanged():
        complaint = daemon.zonectl("calibration", "upload", lab, status=1).stderr
    assert "check the disk's free space" in complaint
    with daemon.unchanged():
        daemon.restart()
    daemon.call("MoveZone", id="a", x=0.1, y=0.5)
    assert daemon.wait().audible_revision == 2


def test_two_daemons_cannot_share_a_state_folder(daemon):
    for _ in ("a new folder", "one that was there"):
        with daemon.unchanged():
            assert "is in use by another zoned; stop that one" in refused_start(daemon.state)
        daemon.restart()
    assert daemon.call("UpdateMaster", master={"muted": True}).revision == 2


def test_taken_port_is_named(daemon, tmp_path):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as other:
        for address in (daemon.address, f"127.0.0.1:{other.getsockname()[1]}"):
            message = refused_start(tmp_path / "state", address=address)
            assert f"--grpc: port {address.split(':')[1]} of 127.0.0.1 is taken; stop" in message
    assert not (tmp_path / "state").exists()


def test_daemon_keeps_to_loopback(tmp_path):
    assert "Default: 127.0.0.1:50051" in zoned("serve", "--help").stdout
    # The scene would stop a daemon that let the address pass.
    message = refused_start(tmp_path, "--scene", tmp_path / "none.json", address="0.0.0.0:0")
    assert "is not on loopback" in message and "--insecure" in message
    assert "give HOST:PORT" in refused_start(tmp_path, address="50051")
