"""Calibration folders: how they are read, uploaded and kept."""

import csv
import io
import json
import re
import shutil
import threading

import grpc
import numpy as np
import pytest
import soundfile

import rooms
from processes import PATIENCE_SECONDS, eventually, zoned


@pytest.fixture(scope="module")
def shared(serve_for_module):
    return serve_for_module(scene=rooms.ring_scene())


@pytest.fixture
def copy(lab, tmp_path):
    return shutil.copytree(lab, tmp_path / "copy")


def pieces(daemon, folder, calibration_id, size=20000):
    yield daemon.request("UploadCalibration", id=calibration_id)
    for path in sorted(folder.iterdir()):
        data = path.read_bytes()
        for start in range(0, len(data), size):
            yield daemon.api.UploadCalibrationRequest(file_name=path.name,
                                                      data=data[start:start + size])


def upload(daemon, folder, calibration_id):
    return daemon.stub.UploadCalibration(pieces(daemon, folder, calibration_id),
                                         timeout=PATIENCE_SECONDS)


def refused_upload(daemon, requests):
    with daemon.unchanged(), pytest.raises(grpc.RpcError) as refusal:
        daemon.stub.UploadCalibration(iter(requests), timeout=PATIENCE_SECONDS)
    assert not list(daemon.state.glob("uploads/*"))
    return refusal.value.code().name, refusal.value.details()


def test_calibration_is_uploaded_listed_selected_and_deleted(serve, lab):
    scene = {**rooms.ring_scene(), "zones": [rooms.circle("a", 0, 0.1), rooms.circle("b", 0, 0.8)]}
    daemon = serve(scene=scene)
    stored = upload(daemon, lab, "hall")
    assert (stored.sample_rate, stored.frames, stored.loudspeakers, stored.microphones) == (
        16000, 500, 10, rooms.MICROPHONES)
    assert stored.microphone_positions[5].y == pytest.approx(5 * rooms.MICROPHONE_PITCH)
    assert not stored.warnings
    assert daemon.zonectl_json("calibration", "upload", lab)["digest"] == stored.digest

    daemon.zonectl("calibration", "select", "hall", "--replace-model", "--wait")
    [report] = daemon.call("GetReport", program="one").programs
    assert [zone.points for zone in report.overall.between.zones] == [6, 5]
    daemon.zonectl("calibration", "delete", "lab")
    listed = daemon.zonectl_json("calibration", "list")
    assert ([each["id"] for each in listed["calibrations"]], listed["selected"]) == (
        ["hall"], "hall")

    daemon.call("ApplyScene", scene=scene)
    daemon.zonectl("calibration", "deselect")
    daemon.call("DeleteCalibration", id="hall")
    assert not daemon.call("ListCalibrations").calibrations


def test_id_takes_the_same_data_again_but_no_other(shared, lab, tmp_path):
    assert upload(shared, lab, "twice") == upload(shared, lab, "twice")
    other = rooms.write_calibration(tmp_path / "other", seed=1)
    code, message = refused_upload(shared, pieces(shared, other, "twice"))
    assert (code, "give another id" in message) == ("ALREADY_EXISTS", True)


def test_dead_microphone_is_pointed_out(shared, tmp_path):
    [warning] = upload(shared, rooms.write_calibration(tmp_path / "d", dead=[7]), "dead").warnings
    assert warning.startswith("microphone 7 (8 in the table) is silent")


def test_cancelled_upload_leaves_nothing(shared, lab):
    cancelled = threading.Event()

    def without_an_end():
        yield from pieces(shared, lab, "cancelled")
        cancelled.wait(PATIENCE_SECONDS)

    with shared.unchanged():
        call = shared.stub.UploadCalibration.future(without_an_end())
        eventually(lambda: list(shared.state.glob("uploads/*/speaker_9.wav")))
        call.cancel()
        cancelled.set()
        eventually(lambda: not list((shared.state / "uploads").iterdir()))


def test_file_name_with_a_folder_is_refused(shared):
    code, message = refused_upload(shared, [
        shared.request("UploadCalibration", id="room", fileName="../positions.csv")])
    assert (code, "without any folder" in message) == ("INVALID_ARGUMENT", True)


def rewritten(text, change_row=lambda row: row, **dialect):
    table = io.StringIO()
    csv.writer(table, **dialect).writerows(map(change_row, csv.reader(text.splitlines())))
    return table.getvalue()


def header_first(text):
    header, *rows = text.splitlines(keepends=True)
    return header, rows


SPELLINGS = {
    "byte-order mark": lambda text: "\ufeff" + text,
    "UTF-16 with tabs": lambda text: rewritten(text, delimiter="\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "title and gaps": lambda text: "Lab, 3 May\n\n" + text.replace("\nmic,1,", "\n,,,,\nmic,1,"),
    "capitals and spaces": lambda text: text.upper().replace(",", " , "),
    "other columns": lambda text: rewritten(text, lambda row: ["a, note", *row[::-1]]),
    "other order": lambda text: header_first(text)[0] + "".join(header_first(text)[1][::-1]),
    "header as a comment": lambda text: "# " + text,
    "comments": lambda text: text.replace("\nmic,1,", "\n# The line of microphones\nmic,1,"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_table_reads_the_same_however_it_was_saved(shared, lab, copy, name):
    saved = SPELLINGS[name]((lab / "positions.csv").read_text())
    (copy / "positions.csv").write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert upload(shared, copy, "clean") == upload(shared, lab, "clean")


def test_unit_in_the_header_is_applied(shared, copy):
    table = copy / "positions.csv"
    table.write_text(table.read_text().replace("y_m", "Y (cm)"))
    position = upload(shared, copy, "cm").microphone_positions[1]
    assert position.y == pytest.approx(rooms.MICROPHONE_PITCH / 100)


def edit_table(pattern, replacement):
    def edit(folder):
        table = folder / "positions.csv"
        table.write_text(re.sub(pattern, replacement, table.read_text(), count=1))
    return edit


def replace_response(shape, rate=16000, value=0.1):
    return lambda folder: soundfile.write(folder / "speaker_4.wav", np.full(shape, value), rate,
                                          "FLOAT")


FAULTS = {
    "no column": (edit_table("z_m", "z_ft"), "positions.csv: line 1: the header has no column z_m"),
    "no kind": (edit_table("kind", "type"), "line 1: the header has no column kind"),
    "short row": (edit_table("mic,2,.*", "mic,2,0"), "line 13: the row ends after cell 3 of 5"),
    "thousands": (edit_table("(?s).*", "kind;index;x_mm;y_mm;z_mm\nmic;1;0,125;12,5;-1.250"),
                  'line 2: "-1.250" in millimetres may have decimals or a mark for thousands'),
    "no number": (edit_table("mic,2,0.000000", "mic,2,n/a"), 'line 13: x_m is "n/a"; give a'),
    "stray comma": (edit_table("mic,2,0.0", "mic,2,0,0"), "line 13: the row has 6 cells"),
    "index from 0": (edit_table("mic,24,", "mic,0,"), "line 35: index is 0; give a whole number"),
    "index twice": (edit_table("mic,3,", "mic,2,"), "line 14: mic 2 is listed twice"),
    "gap": (edit_table("mic,3,.*\n", ""), "there is no row for mic 3"),
    "no file": (lambda folder: (folder / "speaker_2.wav").unlink(), "speaker_2.wav is missing"),
    "no row": (edit_table("speaker,10,.*\n", ""), "speaker_10.wav has no row in positions.csv"),
    "channels": (replace_response((500, 23)), "speaker_4.wav has 23 channels, but"),
    "rate": (replace_response((500, 24), rate=48000), "speaker_4.wav has 500 frames at 48000 Hz"),
    "NaN": (replace_response((500, 24), value=np.nan), "speaker_4.wav"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_fault_in_a_folder_is_named(shared, copy, scene_file, name):
    spoil, words = FAULTS[name]
    spoil(copy)
    code, message = refused_upload(shared, pieces(shared, copy, "spoilt"))
    assert code == "INVALID_ARGUMENT"
    assert words in message and str(shared.state) not in message
    result = zoned("design", scene_file(rooms.measured_scene()), "--calibration", copy, "--out",
                   copy / "out", status=1)
    assert result.stderr == f'zoned: calibration "{copy}": {message}\n'


def test_silence_before_all_responses_adds_no_latency(lab, copy, scene_file, tmp_path):
    for path in copy.glob("*.wav"):
        soundfile.write(path, np.pad(soundfile.read(path)[0], [(8000, 0), (0, 0)]), 16000, "FLOAT")
    latencies = []
    for folder in (lab, copy):
        result = zoned("design", scene_file(rooms.measured_scene()), "--calibration", folder,
                       "--out", tmp_path)
        report = json.loads((tmp_path / "report.json").read_text())
        latencies.append(report["programs"][0]["latencySeconds"])
    assert latencies[1] == pytest.approx(latencies[0], abs=0.004)
    assert "all responses start late" in result.stderr
