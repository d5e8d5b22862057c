"""What the method auto must reach, and its controls, judged by NumPy."""

import json

import numpy as np
import pytest
import soundfile

import oracle
import rooms
from processes import zoned


@pytest.fixture
def design(scene_file, tmp_path_factory):
    """Designs a scene, and returns the folder of the results."""
    def run(scene, *options):
        out = tmp_path_factory.mktemp("design")
        zoned("design", scene_file(scene), "--out", out, *options)
        return out

    return run


def taps_in(folder, program="one"):
    return soundfile.read(folder / f"{program}.wav", always_2d=True)[0]


def report_in(folder):
    return json.loads((folder / "report.json").read_text())["programs"][0]


def live_ring(**settings):
    scene = rooms.shipped_scene("live-ring")
    scene["design"].update(settings)
    return scene


def auto(**options):
    return {"auto": options}


@pytest.mark.parametrize("name, most", [("paper-two-zones", 0.315), ("paper-three-zones", 2.72)])
def test_one_frequency_costs_less_than_in_the_paper(design, name, most):
    scene = rooms.shipped_scene(name)
    program = scene["programs"][0]
    table = design(scene, "--frequency", 1400) / f"{program['id']}.csv"
    drive = np.loadtxt(table, delimiter=",", skiprows=1) @ [1, 1j]
    parts = [oracle.transfer(scene, target["zone"], [1400])[0] for target in program["targets"]]
    error = sum(np.sum((abs(part @ drive) - target.get("amplitude", 0)) ** 2)
                for part, target in zip(parts, program["targets"]))
    penalty = 1e-3 * np.linalg.norm(np.vstack(parts), 2) ** 2 * np.sum(abs(drive) ** 2)
    assert error + penalty <= most


def test_short_filters_beat_those_of_the_paper(design):
    scene = rooms.shipped_scene("paper-two-zones")
    score = oracle.score(scene, "main", taps_in(design(scene), "main"))
    assert score.mse_db <= -14.0 and score.contrast_db >= 18.3 and score.drive_db <= 33


def check_quiet_outside_the_band(scene, taps):
    low, high = oracle.band(scene)
    hertz = np.fft.rfftfreq(16 * len(taps), 1 / oracle.sample_rate(scene))
    drive = np.sum(abs(np.fft.rfft(taps, 16 * len(taps), axis=0)) ** 2, axis=1)
    outside = drive[(hertz <= low / 4) | (hertz >= 2 * high)].max()
    assert 10 * np.log10(outside / drive[(hertz >= low) & (hertz <= high)].mean()) <= -20


def test_live_ring(design):
    scene = live_ring()
    out = design(scene)
    for program in ("one", "two"):
        score = oracle.score(scene, program, taps_in(out, program), between=True)
        assert score.mse_db <= -16 and score.contrast_db >= 25 and score.drive_db <= 1
        check_quiet_outside_the_band(scene, taps_in(out, program))


def test_office(design, office):
    scene = rooms.shipped_scene("office")
    out = design(scene, "--calibration", office)
    for program in ("one", "two"):
        score = oracle.score(scene, program, taps_in(out, program), True, office)
        assert score.mse_db <= -16.5 and score.contrast_db >= 18
        check_quiet_outside_the_band(scene, taps_in(out, program))


@pytest.mark.parametrize("seed", range(4))
def test_random_rooms_are_served_at_least_as_well_as_by_the_method_of_the_paper(design, seed):
    random = np.random.default_rng(seed)
    scene = rooms.ring_scene(int(random.integers(10, 24)), int(random.choice([16000, 44100])), 768)
    scene["zones"] = [rooms.circle(zone_id, random.uniform(-0.6, 0.6), y, random.uniform(0.1, 0.2))
                      for zone_id, y in [("a", 0.5), ("b", -0.5)]]
    scene["design"]["band"] = {"lowHz": random.uniform(150, 400),
                               "highHz": random.uniform(2000, 4000)}

    def taps_by(method):
        return taps_in(design({**scene, "design": {**scene["design"], "method": method}}))

    usual = taps_by(auto())
    check_quiet_outside_the_band(scene, usual)
    theirs = oracle.score(scene, "one", taps_by({"amSmooth": {}}))
    assert oracle.score(scene, "one", usual).contrast_db > theirs.contrast_db + 1
    # The paper's method weighs all zones alike, as the mean squared error does. In an easy room
    # both then find the same minimum, and differ only by their penalties.
    alike = oracle.score(scene, "one", taps_by(auto(silenceWeight=1)))
    assert alike.mse_db < theirs.mse_db + 0.1


@pytest.mark.parametrize("change, words", [
    ({}, None),
    ({"maxGainDb": -30}, 'zone "a" is'),
    ({"taps": 128}, "two octaves below the band"),
    ({"band": {"lowHz": 4000, "highHz": 12000}, "taps": 256}, "dB between them"),
])
def test_the_report_says_what_a_design_misses(design, change, words):
    scene = live_ring(**change)
    if words == "dB between them":
        for zone in scene["zones"]:
            zone["spacing"] = 0.1
    warnings = report_in(design(scene))["warnings"]
    assert any(words in each for each in warnings) if words else warnings == []


def test_the_same_request_gives_the_same_filters(design):
    assert np.array_equal(taps_in(design(live_ring())), taps_in(design(live_ring())))


def test_silence_weight_trades_evenness_for_contrast(design):
    even, silent = (report_in(design(live_ring(method=auto(silenceWeight=weight))))["overall"]
                    ["between"] for weight in (0.3, 30))
    assert silent["contrastDb"] > even["contrastDb"] + 10
    assert even["zones"][0]["mseDb"] < silent["zones"][0]["mseDb"] - 2


def test_compactness_lowers_pre_echo_and_spread(design):
    def report(compactness):
        return report_in(design(live_ring(method=auto(compactness=compactness))))

    free, tight = report(0), report(300)
    assert tight["preEchoDb"] < free["preEchoDb"] - 5
    assert tight["timeSpreadSeconds"] < 0.7 * free["timeSpreadSeconds"]


def test_a_cap_on_gain_is_kept_by_sharing_the_load(design):
    scene = live_ring()
    free = design(scene)
    cap_db = report_in(free)["peakGainDb"] - 6
    taps = taps_in(design(live_ring(maxGainDb=cap_db)))
    assert oracle.power_db(abs(np.fft.rfft(taps, 16 * len(taps), axis=0)).max()) <= cap_db + 0.01
    # Turning all filters down by 6 dB would give an error of -9 dB.
    assert oracle.score(scene, "one", taps, between=True).mse_db <= -12


@pytest.mark.parametrize("delay", [0.002, 0.015])
def test_delay_sets_the_latency(design, delay):
    scene = live_ring(delaySeconds=delay)
    out = design(scene)
    taps = taps_in(out)
    assert np.argmax(np.sum(taps**2, axis=1)) / 48000 == pytest.approx(delay, abs=0.001)
    # The sound's flight from the ring to the zone takes 3 to 6 ms.
    assert 0.002 < report_in(out)["latencySeconds"] - delay < 0.007
    assert oracle.score(scene, "one", taps, between=True).contrast_db >= 25


def test_a_change_of_level_scales_the_playing_filters(serve):
    daemon = serve(scene=live_ring())
    daemon.settle()
    before = np.array(daemon.filters("one"))
    daemon.call("SetTargets", program="one", targets=[{"zone": "a", "amplitude": 0.25}])
    status = daemon.wait()
    assert not status.programs[0].refining
    assert np.array_equal(daemon.filters("one"), before / 4)


def test_a_drag_rests_on_the_filters_of_a_fresh_design(serve, design):
    daemon = serve(scene=live_ring())
    daemon.settle()
    for step in range(1, 31):
        daemon.call("MoveZone", id="a", x=0.02 * step, y=0.5)
    # On a slow machine the zone may have rested on the way, so the last move is more than a nudge.
    daemon.call("MoveZone", id="a", x=0.6, y=0.65)
    daemon.settle()
    assert np.array_equal(daemon.filters("one"), taps_in(design(daemon.scene())))
