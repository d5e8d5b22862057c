"""zoned design and zoned render, judged by NumPy."""

import json
import re
import shutil

import numpy as np
import pytest
import soundfile
from scipy import signal

import designs
import oracle
import rooms
from processes import zoned


def design(scene_path, out, *options, calibration=None):
    """Returns each program's report."""
    if calibration:
        options += ("--calibration", calibration)
    zoned("design", scene_path, "--out", out, *options)
    reports = json.loads((out / "report.json").read_text())["programs"]
    return {report["program"]: report for report in reports}


def check_agreement(overall, score_at):
    for key, between in [("control", False), ("between", True)]:
        if key in overall:
            reported = overall[key]["mseDb"], overall[key]["contrastDb"], overall["driveDb"]
            assert reported == pytest.approx(score_at(between), abs=0.3)


def checked_design(scene_path, out, *options, calibration=None):
    """Checks the files and the report, and returns each program's score between the points."""
    scene = json.loads(scene_path.read_text())
    reports = design(scene_path, out, *options, calibration=calibration)
    assert list(reports) == [program["id"] for program in scene["programs"]]
    assert {path.name for path in out.iterdir()} == {"report.json", *(f"{p}.wav" for p in reports)}
    scores = {}
    for program, report in reports.items():
        path = out / f"{program}.wav"
        taps, rate = soundfile.read(path, always_2d=True)
        assert (soundfile.info(path).subtype, rate) == ("FLOAT", scene["sampleRate"])
        assert len(taps) == scene["design"]["taps"]
        by_places = [oracle.score(scene, program, taps, between, calibration)
                     for between in (False, True)]
        check_agreement(report["overall"], by_places.__getitem__)
        peak_db = oracle.power_db(abs(np.fft.rfft(taps, 16 * len(taps), axis=0)).max())
        assert peak_db == pytest.approx(report["peakGainDb"], abs=0.1)
        assert peak_db <= report["maxGainDb"] + 0.01
        scores[program] = by_places[True]
    return scores


def shipped(name):
    return rooms.ROOT / "scenes" / f"{name}.json"


def test_am_smooth_meets_the_figures_of_the_paper(tmp_path):
    score = checked_design(shipped("paper-two-zones"), tmp_path, "--method", "am-smooth")["main"]
    assert score.mse_db <= -12.8
    assert score.contrast_db >= 17.3


def test_am_smooth_separates_the_zones_of_the_office(office, tmp_path):
    # The report is of the conditioned responses, and the figures are of those that were measured.
    zoned("import", office, "--out", tmp_path / "conditioned")
    checked_design(shipped("office"), tmp_path / "out", "--method", "am-smooth",
                   calibration=tmp_path / "conditioned")
    for program in ("one", "two"):
        taps = soundfile.read(tmp_path / "out" / f"{program}.wav")[0]
        score = oracle.score(rooms.shipped_scene("office"), program, taps, True, office)
        assert score.mse_db <= -15
        assert score.contrast_db >= 15.5


@pytest.mark.parametrize("name", ["live-ring", "paper-three-zones"])
def test_other_shipped_scenes_are_designed_as_they_are(name, tmp_path):
    for score in checked_design(shipped(name), tmp_path).values():
        assert score.contrast_db > 10


@pytest.mark.parametrize("method", designs.NAMES)
def test_each_method_works_in_a_measured_room_of_another_rate(method, lab, scene_file, tmp_path):
    path = scene_file(rooms.measured_scene(rate=22050))
    for score in checked_design(path, tmp_path, "--method", method, calibration=lab).values():
        assert score.contrast_db > 15


def test_report_has_bands_latency_and_time(scene_file, tmp_path):
    scene = rooms.ring_scene()
    report = design(scene_file(scene), tmp_path)["one"]
    taps = soundfile.read(tmp_path / "one.wav")[0]
    edges = [(each["band"]["lowHz"], each["band"]["highHz"]) for each in report["bands"]]
    assert np.ravel(edges) == pytest.approx([300, 354, 354, 707, 707, 1414, 1414, 1500], abs=1)
    scene["design"].update(band=report["bands"][2]["band"])
    check_agreement(report["bands"][2], lambda between: oracle.score(scene, "one", taps, between))
    flight = report["latencySeconds"] - report["delaySeconds"]
    assert 0.9 / 343 < flight < 2.1 / 343
    assert report["designSeconds"] > 0
    assert report["method"] == "pm"


@pytest.mark.parametrize("method", ["auto", "pm", "am-admm"])
def test_one_frequency_gives_a_table_of_weights(method, tmp_path):
    scene = rooms.shipped_scene("paper-two-zones")
    report = design(shipped("paper-two-zones"), tmp_path, "--frequency", 1400, "--method", method)
    assert {path.name for path in tmp_path.iterdir()} == {"main.csv", "report.json"}
    header, *rows = (tmp_path / "main.csv").read_text().splitlines()
    assert header == "re,im"
    weights = [complex(*map(float, row.split(","))) for row in rows]
    assert len(weights) == len(scene["room"]["loudspeakers"])
    assert report["main"]["method"] == method
    check_agreement(report["main"]["overall"], lambda between: oracle.score_drive(
        scene, "main", [1400], np.array([weights]), between))


def test_filters_do_not_depend_on_the_number_of_threads(scene_file, tmp_path):
    path = scene_file(rooms.ring_scene(method="auto"))
    for threads in "12":
        design(path, tmp_path / threads, "--threads", threads)
    one, two = (soundfile.read(tmp_path / threads / "two.wav")[0] for threads in "12")
    assert np.array_equal(one, two)


@pytest.mark.parametrize("options, words", [
    (["--method", "best"], ["--method", "am-smooth"]),
    (["--method", "am-smooth", "--frequency", "500"], ["a single one; use am-admm or auto"]),
    (["--frequency", "9000"], ["--frequency is 9000; give 1 to 8000"]),
    (["--frequency", "nan"], ["--frequency is nan; give 1 to 8000"]),
    (["--calibration", "nowhere"], ['calibration "nowhere"', "give a folder of impulse responses"]),
])
def test_bad_option_is_named_and_nothing_is_written(options, words, scene_file, tmp_path):
    result = zoned("design", scene_file(rooms.ring_scene()), "--out", "out", *options, status=1,
                   cwd=tmp_path)
    assert [each for each in words if each not in result.stderr] == [], result.stderr
    assert (result.stdout, list(tmp_path.glob("*/*"))) == ("", [])


def test_wrong_command_line_has_its_own_exit_status():
    assert "--out" in zoned("design", "scene.json", status=2).stderr
    assert "serve" in zoned(status=2).stderr


def test_render_equals_convolution(scene_file, tmp_path):
    scene = rooms.ring_scene(taps=700)
    scene["programs"][1]["gainDb"] = -6
    scene["output"] = {"channels": [{"loudspeaker": 0, "deviceChannel": 9, "trimDb": -3},
                                    {"loudspeaker": 2, "muted": True}]}
    path = scene_file(scene)
    design(path, tmp_path)
    random = np.random.default_rng(1)
    expected = np.zeros((5000 + 699, 10))
    for program, frames, gain_db in [("one", 5000, 0), ("two", 3001, -6)]:
        source = np.float32(random.normal(0, 0.05, (frames, 1)))
        soundfile.write(tmp_path / f"in-{program}.wav", source, 16000, "FLOAT")
        taps = soundfile.read(tmp_path / f"{program}.wav")[0]
        expected[:frames + 699, :8] += 10 ** (gain_db / 20) * signal.fftconvolve(
            np.float64(source), taps, axes=0)
    expected[:, 9] = 10 ** (-3 / 20) * expected[:, 0]
    expected[:, [0, 2]] = 0

    for options in [[], ["--filters", "."]]:
        zoned("render", path, "--out", "out.wav", "--input", "one=in-one.wav", "--input",
              "two=in-two.wav", *options, cwd=tmp_path)
        rendered, rate = soundfile.read(tmp_path / "out.wav")
        assert (rate, rendered.shape) == (16000, expected.shape)
        assert oracle.power_db(rendered - expected) < oracle.power_db(expected) - 100


def test_render_limits_loud_sources_without_spoiling_the_silent_zone(scene_file, tmp_path):
    scene = rooms.ring_scene()
    contrasts = []
    for gain_db in (-10, 24):
        scene["programs"][0].update(gainDb=gain_db, source={"noise": {"levelDb": -6}})
        result = zoned("render", scene_file(scene), "--out", tmp_path / "out.wav", "--seconds", 1)
        rendered = soundfile.read(tmp_path / "out.wav")[0]
        contrasts.append(np.subtract(*(oracle.heard_db(scene, zone, rendered) for zone in "ab")))
    assert rendered.shape == (16000, 8)
    assert 0.8 < abs(rendered).max() <= 10 ** (-1 / 20) + 1e-6
    assert "the limiter turned the output down" in result.stderr
    assert contrasts[1] == pytest.approx(contrasts[0], abs=1)


def test_render_does_not_overwrite_what_it_reads(scene_file, tmp_path):
    path = scene_file(rooms.ring_scene())
    design(path, tmp_path)
    shutil.copy(tmp_path / "one.wav", tmp_path / "in.wav")
    for name in ("in.wav", "two.wav"):
        before = (tmp_path / name).read_bytes()
        result = zoned("render", path, "--out", name, "--input", "one=in.wav", "--filters", ".",
                       cwd=tmp_path, status=1)
        assert "--out is one of the files to be read" in result.stderr
        assert (tmp_path / name).read_bytes() == before


def test_scene_and_target_in_the_manual_are_designed_as_it_says(scene_file, tmp_path):
    manual = (rooms.ROOT / "docs" / "scenes.md").read_text()
    scene, target = map(json.loads, re.findall(r"```json\n(.*?)```", manual, re.DOTALL))
    assert design(scene_file(scene), tmp_path)["radio"]["overall"]["between"]["contrastDb"] > 10

    scene["design"].update(band={"lowHz": 300, "highHz": 3000}, method={"pm": {}})

    def levels_db(target):
        scene["programs"][0]["targets"][0] = target
        design(scene_file(scene), tmp_path)
        hertz = [800, 2400]
        drive = oracle.frequency_response(soundfile.read(tmp_path / "radio.wav")[0], 48000, hertz)
        return np.array([oracle.power_db(transfer @ weights) for transfer, weights
                         in zip(oracle.transfer(scene, "sofa", hertz), drive)])

    assert levels_db(target) - levels_db({**target, "curve": []}) == pytest.approx([0, -6], abs=0.3)


def test_a_table_in_centimetres_gets_a_warning(scene_file, tmp_path):
    folder = rooms.write_calibration(tmp_path / "lab")
    words = ["design", scene_file(rooms.measured_scene()), "--out", tmp_path, "--calibration",
             folder]
    assert "unit" not in zoned(*words).stderr
    header, *rows = (line.split(",") for line in (folder / "positions.csv").read_text().split())
    rows = [[*row[:2], *(str(100 * float(cell)) for cell in row[2:])] for row in rows]
    (folder / "positions.csv").write_text("".join(",".join(row) + "\n" for row in [header, *rows]))
    assert "check the table's unit" in zoned(*words).stderr
