"""Programs that were written for a release keep working, and what it stored keeps opening."""

import json
import shutil

import pytest
from google.protobuf import descriptor_pb2

import released

RENEW = "run /usr/bin/python3 tests/e2e/released.py, and commit what it writes"


def test_nothing_is_renamed_renumbered_or_removed_and_all_is_stored():
    stored, present = released.stored_and_present_facts()
    assert stored - present == set()
    assert present - stored == set(), RENEW


@pytest.mark.parametrize("change", [
    lambda file: setattr(file.message_type[0].field[0], "number", 99),
    lambda file: setattr(file.message_type[0].field[0], "name", "other"),
    lambda file: setattr(file.message_type[0].field[0], "type", 9),
    lambda file: setattr(file.service[0].method[0], "server_streaming", True),
    lambda file: file.service[0].method.pop(),
])
def test_guard_notices_a_break(change):
    data = (released.FOLDER / "api.binpb").read_bytes()
    files = descriptor_pb2.FileDescriptorSet.FromString(data)
    change(next(file for file in files.file if file.name.endswith("/zoned.proto")))
    assert len(released.api_facts(data) - released.api_facts(files.SerializeToString())) == 1


def holds(present, stored):
    """Later versions may add fields."""
    if isinstance(stored, dict):
        return all(key in present and holds(present[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(present) == len(stored) and all(map(holds, present, stored))
    return present == stored


@pytest.mark.parametrize("folder", sorted(released.FOLDER.glob("state-*")), ids=lambda f: f.name)
def test_stored_state_opens_whole(daemon, folder, tmp_path):
    expected = json.loads((folder / "expected.json").read_text())
    daemon.stop()
    shutil.copyfile(folder / "state.sqlite", daemon.state / "state.sqlite")
    daemon.token = expected["secrets"].get("boss", "")
    for _ in ("as it was stored", "as this version has left it"):
        daemon.restart()
        daemon.settle()
        assert holds(released.answers(daemon), expected["answers"]), released.answers(daemon)
    for name, secret in expected["secrets"].items():
        assert daemon.holding(secret).call("GetAccess").id == name
    daemon.zonectl("calibration", "export", "lab", "--original", "--out", tmp_path / "lab")
    for name, scene in expected["presets"].items():
        daemon.zonectl("preset", "recall", name, "--wait")
        assert daemon.scene() == scene


def test_a_folder_of_the_present_format_is_stored(daemon):
    daemon.stop()
    assert (released.FOLDER / f"state-{released.format_of(daemon.state)}").exists(), RENEW
