"""Measurements in every format: what is understood of them, and how they are conditioned."""

import itertools
import json
import random

import netCDF4
import numpy as np
import pytest
import scipy.io
import soundfile

import formats
import oracle
import rooms
from processes import BIN, run, zoned


@pytest.fixture(scope="module")
def room(lab):
    return formats.read_folder(lab)


@pytest.fixture(scope="module")
def small(room):
    return formats.Room(room.responses[:3, :2], room.rate, room.loudspeakers[:3],
                        room.microphones[:2])


@pytest.fixture
def convert(tmp_path):
    """Gives the description, the room that designs would use, and the time at which it starts."""
    numbers = itertools.count()

    def convert(path, *options):
        out = tmp_path / f"converted-{next(numbers)}.sofa"
        description = json.loads(zoned("import", path, "--json", "--out", out, *options).stdout)
        return description, *formats.read_sofa(out)

    return convert


def refusal(path):
    return zoned("import", path, status=1).stderr


@pytest.mark.parametrize("name", formats.WRITERS)
def test_each_format_gives_the_same_responses_and_positions(room, convert, tmp_path, name):
    description, found, _ = convert(formats.write(name, room, tmp_path / "in"), "--file-rate",
                                    room.rate, "--raw")
    assert "10 loudspeakers, 24 microphones" in description["notes"][0]
    assert found.rate == room.rate
    assert found.loudspeakers == pytest.approx(room.loudspeakers, abs=1e-9)
    assert found.microphones == pytest.approx(room.microphones, abs=1e-9)
    # These two were written with a lead, which all paths share once their own delays are applied.
    lead = 6 if name in ("REW", "SOFA MRNE") else 0
    assert np.abs(found.responses[..., lead:lead + 500] - room.responses).max() < 2e-7


def test_mat_files_have_the_rate_that_they_state(small, convert, tmp_path):
    folder = formats.write("MAT", small, tmp_path / "in")

    def state(microphone, **rate):
        scipy.io.savemat(folder / f"ir_{microphone}.mat",
                         {"ir": small.responses[:, microphone], **rate})

    def read(*options):
        description, found, _ = convert(folder, "--raw", *options)
        return found.rate, description["notes"][1:]

    assert read() == (48000, ["no rate is stated, so it is taken to be MeshRIR's"])
    state(1, Fs=44100.0)
    assert read() == (44100, ["the rate is from Fs in ir_1.mat"])
    state(0, fs=32000)
    assert "Fs in ir_1.mat is 44100 Hz, but fs in ir_0.mat is 32000 Hz" in refusal(folder)
    for rate in 44.1, 44100.5, np.nan, [], [44100, 44100]:
        state(0, fs=rate)
        assert "fs in ir_0.mat is no whole number of Hz" in refusal(folder)
    assert read("--file-rate", 16000) == (16000, [])


@pytest.fixture(scope="module")
def office_scores(office, tmp_path_factory):
    def scores(calibration):
        out = tmp_path_factory.mktemp("design")
        zoned("design", rooms.ROOT / "scenes/office.json", "--calibration", calibration,
              "--out", out)
        score = oracle.score(rooms.shipped_scene("office"), "one",
                             soundfile.read(out / "one.wav")[0], True, office)
        return [score.contrast_db, score.mse_db]

    return scores, scores(office)


@pytest.mark.parametrize("name", formats.WRITERS)
def test_office_gives_the_same_design_in_every_format(office, office_scores, tmp_path, name):
    scores, expected = office_scores
    folder = formats.write(name, formats.read_folder(office), tmp_path / "in")
    assert scores(folder) == pytest.approx(expected, abs=0.1)


def test_office_has_its_listed_values(office, convert):
    description, found, start = convert(office)
    assert (found.responses.shape[:2], found.rate, start) == ((9, 32), 48000, 0)
    assert np.ptp(found.microphones[:, 1]) == pytest.approx(0.93)
    metres = np.linalg.norm(found.loudspeakers[:, None] - found.microphones, axis=2)
    late = np.abs(found.responses).argmax(axis=2) - metres / 343 * 48000
    assert (late.mean(), late.std()) == pytest.approx((1.7, 1.4), abs=0.1)
    notes = "\n".join(description["notes"])
    assert "a constant offset" in notes
    assert int(notes.split("meets the noise after ")[1].split()[0]) == pytest.approx(150, abs=15)


def test_rew_exports_have_their_listed_values(office, convert):
    text, wav = office.parent / "rew/w_L.ir-text.txt", office.parent / "rew/w_L.wav-t0-at-256.wav"
    _, whole, start = convert(text, "--raw")
    assert (whole.responses.shape, whole.rate) == ((1, 1, 262144), 96000)
    assert start == pytest.approx(-0.99521875, abs=1e-9)
    for description, found, start in convert(text), convert(wav, "--time-zero", 256):
        assert np.abs(found.responses).argmax() + start * 96000 == pytest.approx(459)
        assert np.abs(found.responses).max() == pytest.approx(0.0034046, abs=1e-7)
        assert description["frames"] < 96000


def test_surrey_sofa_has_its_listed_values(office, convert):
    _, found, _ = convert(office.parent / "sofa/UniS_Room_A_BRIR_16k.sofa")
    assert (found.responses.shape, found.rate) == ((37, 2, 6259), 16000)
    assert found.loudspeakers[[0, 18]] == pytest.approx(np.array([[0, -1.5, 0], [1.5, 0, 0]]))
    for path, sample, value in [((0, 0), 61, -0.821594), ((18, 1), 65, -0.787781)]:
        assert np.abs(found.responses[path]).argmax() == sample
        assert found.responses[path][sample] == pytest.approx(value, abs=1e-6)


def decaying_room(folder, decay_seconds=0.3, rate=16000):
    """Late by 0.2 s, with an offset, and with noise that the decay meets after 0.2 s."""
    generator = np.random.default_rng(5)
    time = np.arange(rate) / rate - 0.2
    clean = 0.01 * generator.standard_normal((4, 3, rate)) * (time > 0) * 1e-3 ** (
        abs(time) / decay_seconds)
    clean[..., rate // 5] = 0.5
    noisy = clean + 1e-4 * generator.standard_normal(clean.shape) + 2e-4
    folder.mkdir()
    for index, responses in enumerate(noisy):
        soundfile.write(folder / f"speaker_{index + 1}.wav", responses.T, rate, "FLOAT")
    return clean, noisy


def test_conditioning_removes_offset_delay_and_noise(convert, tmp_path):
    clean, noisy = decaying_room(tmp_path / "in")
    description, found, start = convert(tmp_path / "in")
    first, frames = round(start * 16000), found.responses.shape[2]
    assert start == pytest.approx(0.197, abs=1e-4)
    assert 0.2 < frames / 16000 < 0.35
    assert description["decaySeconds"] == pytest.approx(0.3, rel=0.05)
    assert description["original"] == {"sampleRate": 16000, "frames": 16000, "startSeconds": 0}
    error = np.pad(found.responses, [(0, 0), (0, 0), (first, 16000 - first - frames)]) - clean
    # The offset was four fifths of the error, and the noise is left in under a quarter of the time.
    assert oracle.power_db(error) < oracle.power_db(noisy - clean) - 12


def test_resampling_keeps_the_frequency_response(room, lab, convert):
    _, found, _ = convert(lab, "--rate", 44100)
    hertz = np.linspace(200, 5000, 50)
    before, after = (oracle.frequency_response(each.responses.T, each.rate, hertz)
                     for each in (room, found))
    assert found.rate == 44100
    assert oracle.power_db(after - before) < oracle.power_db(before) - 50


def test_original_is_kept_and_both_can_be_exported(serve, tmp_path):
    _, noisy = decaying_room(tmp_path / "in")
    daemon = serve(scene=rooms.ring_scene())
    stored = daemon.zonectl_json("calibration", "upload", tmp_path / "in", "--temperature", 12.5)
    daemon.restart()
    daemon.zonectl("calibration", "export", "in", "--original", "--out", tmp_path / "original")
    assert formats.read_folder(tmp_path / "original").responses == pytest.approx(noisy, abs=1e-7)

    daemon.zonectl("calibration", "export", "in", "--out", tmp_path / "back.sofa")
    again = daemon.zonectl_json("calibration", "upload", tmp_path / "back.sofa")
    for field in ("digest", "temperatureCelsius", "startSeconds"):
        assert again[field] == pytest.approx(stored[field])
    assert "exists" in daemon.zonectl("calibration", "export", "in", "--out", tmp_path / "in",
                                      status=1).stderr
    assert daemon.zonectl_json("calibration", "merge", "whole", "in", "--raw")["frames"] == 16000
    assert not list(daemon.state.glob("uploads/*"))


def test_merge_tells_of_rounds_that_do_not_belong_together(room, serve, tmp_path):
    daemon = serve(scene=rooms.ring_scene())

    def upload(name, responses, places):
        part = formats.Room(responses[:, places], room.rate, room.loudspeakers,
                            room.microphones[places])
        folder = formats.write("WAV per path", part, tmp_path / name)
        (folder / "~$positions.csv").write_bytes(b"Excel's lock")
        daemon.zonectl("calibration", "upload", folder)

    def warnings(name, responses, places=slice(12, 24)):
        upload(name, responses, places)
        merged = daemon.zonectl_json("calibration", "merge", f"with-{name}", "first", name)
        return " ".join(merged.get("warnings", []))

    upload("first", room.responses, slice(12))
    assert warnings("good", room.responses) == ""
    assert 'loudspeaker 3 is silent in "dead" but not in "first"' in warnings(
        "dead", room.responses * (np.arange(10) != 3)[:, None, None])
    assert 'dB louder than "quiet"' in warnings("quiet", room.responses / 30)
    assert '"late" is 4.0 ms later than "first"' in warnings(
        "late", np.pad(room.responses, [(0, 0), (0, 0), (room.rate // 250, 0)]))
    assert "microphones 0 and 12 have the same position" in warnings(
        "again", room.responses, slice(12))


def test_rew_start_times_keep_a_fraction_of_a_sample(convert, tmp_path):
    (tmp_path / "in").mkdir()
    pulse = 0.1 * np.exp(-((np.arange(200) - 50) / 4) ** 2)
    for index, start in enumerate([-0.001, -0.001 + 10.25 / 48000]):
        text = formats.rew_text(pulse, 48000, start, remark="with no timing reference")
        # As Windows writes it in Germany.
        (tmp_path / f"in/L{index + 1}.txt").write_bytes(
            text.replace(".", ",").replace("\n", "\r\n").replace("Sine", "Süß").encode("cp1252"))
    description, found, _ = convert(tmp_path / "in")
    later = 0.1 * np.exp(-((np.arange(210) - 60.25) / 4) ** 2)
    assert found.responses[1, 0] == pytest.approx(later, abs=1e-6)
    assert "without a timing reference" in description["warnings"][0]


def cut(name, share=0.6):
    def spoil(folder):
        data = (folder / name).read_bytes()
        (folder / name).write_bytes(data[:int(share * len(data))])
    return spoil


def remove(name):
    return lambda folder: (folder / name).unlink()


def copy(name, other):
    return lambda folder: (folder / other).write_bytes((folder / name).read_bytes())


def edit_text(name, old, new):
    return lambda folder: (folder / name).write_text((folder / name).read_text().replace(old, new))


def edit_sofa(change):
    def spoil(folder):
        with netCDF4.Dataset(folder / "room.sofa", "a") as file:
            change(file)
    return spoil


FAULTS = [
    ("WAV per path", remove("hall 2_L2_M1.wav"), "hall 2_L2_M1.wav is missing"),
    ("FLAC per path", remove("src2mic001.flac"), "src2mic001.flac is missing"),
    ("WAV per path", cut("hall 2_L3_M2.wav"), '"hall 2_L3_M2.wav" is cut off'),
    ("WAV per path", copy("hall 2_L1_M1.wav", "x_L01_M1.wav"), "stand for the same file"),
    ("WAV per path", copy("hall 2_L1_M1.wav", "x_L1_M3.wav"), "x_L1_M3.wav has no row in"),
    ("WAV per path", copy("hall 2_L1_M1.wav", "x_L1.wav"), "only one names a microphone"),
    ("AIFF", copy("2026 take 1.aiff", "front left.aiff"), "do not say which loudspeaker"),
    ("REW", cut("L2 M2.txt"), "L2 M2.txt: "),
    ("REW", edit_text("L2 M2.txt", "504 //", "505 //"), "L2 M2.txt: it ends at line 513 with 504"),
    ("REW", edit_text("L1 M1.txt", "start\n", "start\nn/a\n"), 'line 10: "n/a" is no sample'),
    ("REW", edit_text("L1 M2.txt", "// Start time", "// Other"), "lacks the start time"),
    ("REW", edit_text("L3 M1.txt", "6.25e-05", "1.25e-04"), "L3 M1.txt is at 8000 Hz"),
    ("REW", edit_text("L1 M1.txt", "is normalised", "is the min phase version"), "minimum-phase"),
    ("NPY", remove("ir_1.npy"), "ir_1.npy is missing"),
    ("NPY", remove("pos_src.npy"), "pos_src.npy is missing"),
    ("NPY", cut("ir_1.npy"), "ir_1.npy: it is cut off"),
    ("NPY", copy("ir_0.npy", "ir_2.npy"), "ir_2.npy has no row in pos_mic.npy"),
    ("NPY", lambda folder: np.save(folder / "ir_1.npy", np.ones((500, 3))),
     "ir_1.npy has the shape (500, 3); give (3 sources, 500 samples)"),
    ("NPY", lambda folder: np.save(folder / "ir_1.npy", np.full((3, 500), np.nan)),
     "ir_1.npy: the response from loudspeaker 0 to microphone 1 is nan"),
    ("NPY", lambda folder: np.save(folder / "ir_0.npy", np.ones((3, 500), complex)), '"<c16"'),
    ("MAT", cut("ir_1.mat"), "ir_1.mat: it is cut off"),
    ("one MAT", cut("room.mat", 0.999), "room.mat: it is cut off"),
    ("MAT 7.3", cut("ir_0.mat"), "ir_0.mat: it is cut off"),
    ("MAT", lambda folder: scipy.io.savemat(folder / "ir_1.mat", {"h": [1]}), "no variable ir"),
    ("SOFA MRN", cut("room.sofa"), "room.sofa: it is cut off"),
    ("SOFA MRN", copy("room.sofa", "other.sofa"), "there are several SOFA files"),
    ("SOFA MRN", edit_sofa(lambda file: file.setncattr("DataType", "TF")), 'DataType is "TF"'),
    ("SOFA MRN", edit_sofa(lambda file: file["ListenerPosition"].setncattr("Units", "feet")),
     'ListenerPosition has the Units "feet"'),
    ("SOFA MRN", edit_sofa(lambda file: file["SourcePosition"].__setitem__(slice(2), 1)),
     "its 3 measurements have the source in 2 places"),
    ("SOFA MREN", edit_sofa(lambda file: file["Data.IR"].__setitem__((0, 1), np.ma.masked)),
     "Data.IR has values that are not finite or were never written"),
]


@pytest.mark.parametrize("name, spoil, words", FAULTS, ids=[each[2] for each in FAULTS])
def test_fault_is_named(small, tmp_path, name, spoil, words):
    folder = formats.write(name, small, tmp_path / "in")
    spoil(folder)
    assert words in refusal(folder)


def test_damaged_files_never_end_the_daemon(small, serve, tmp_path):
    daemon = serve(scene=rooms.ring_scene())
    generator = random.Random(1)
    for name, file in [("SOFA MRNE", "room.sofa"), ("MAT 7.3", "ir_0.mat"), ("MAT", "ir_0.mat")]:
        path = formats.write(name, small, tmp_path / name) / file
        data = bytearray(path.read_bytes())
        for _ in range(100):
            data[generator.randrange(128, 2000)] = generator.randrange(256)
        path.write_bytes(data)
        assert "zonectl: " in daemon.zonectl("calibration", "upload", path.parent, status=1).stderr
    assert not daemon.call("ListCalibrations").calibrations


def test_reader_that_crashes_gives_an_error(small, tmp_path):
    run("cp", BIN / "zoned", tmp_path)
    folder = formats.write("SOFA MRN", small, tmp_path / "in")
    assert "need the program zoned-convert" in run(tmp_path / "zoned", "import", folder,
                                                   status=1).stderr
    (tmp_path / "zoned-convert").write_text("#!/bin/sh\nkill -SEGV $$\n")
    (tmp_path / "zoned-convert").chmod(0o755)
    assert "room.sofa is damaged" in run(tmp_path / "zoned", "import", folder, status=1).stderr


def test_room_without_positions_takes_zones_of_microphones(room, lab, serve, scene_file, tmp_path):
    folder = formats.write("WAV per path", room, tmp_path / "car")
    (folder / "positions.csv").unlink()
    scene = rooms.measured_scene(method="auto")
    daemon = serve("--calibration", folder, scene=scene)
    daemon.settle()
    zoned("design", scene_file(scene), "--calibration", lab, "--out", tmp_path)
    assert np.array(daemon.filters("one")) == pytest.approx(
        soundfile.read(tmp_path / "one.wav")[0], abs=1e-6)
    assert not daemon.call("ListCalibrations").calibrations[0].microphone_positions

    for method, fields in [
        ("MoveZone", {"id": "a", "x": 1}),
        ("CreateZone", {"zone": rooms.circle("c", 0, 0)}),
        ("UpdateDesign", {"design": {"method": {"modeMatching": {}}}}),
        ("UpdateDesign", {"design": {"method": {"pm": {"directionsDegrees": [0]}}}}),
        ("SetTargets", {"program": "one", "targets": [{"zone": "a", "gaussian": {"sigma": 1}}]}),
        ("PlaceLoudspeakers", {"options": {"count": 2}}),
    ]:
        code, message = daemon.refusal(method, **fields)
        assert (code, "positions" in message) == ("FAILED_PRECONDITION", True)
    daemon.restart()
    assert daemon.wait().calibration == "car"
