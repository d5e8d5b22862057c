"""The robust designs, scored on true transfer functions that they never saw.

The room is that of Zhang et al. 2022: 4.5 x 4.5 x 2.2 m with a decay time of 0.3 s, a line of 16
loudspeakers 6 cm apart, and 37 points in each zone. The paper gives no coordinates.
"""

import functools
import shutil

import numpy as np
import pytest
import soundfile
from scipy import optimize

import designs
import oracle
import rooms

HERTZ = 660
REFERENCE = 7
SILENCE_WEIGHT = 3
SCENE = {
    "sampleRate": 16000,
    "room": {"shoebox": {"size": {"x": 4.5, "y": 4.5, "z": 2.2}, "absorption": 0.3, "maxOrder": 8},
             "loudspeakers": [{"position": {"x": 1.8 + 0.06 * index, "y": 1, "z": 1.2}}
                              for index in range(16)]},
    "zones": [{"id": name, "spacing": 0.03,
               "circle": {"center": {"x": x, "y": 2.8, "z": 1.2}, "radius": 0.1}}
              for name, x in [("bright", 1.6), ("dark", 2.8)]],
    "programs": [rooms.program("one", "bright", "dark")],
    "design": {"taps": 800, "band": {"lowHz": 200, "highHz": 1000}, "maxGainDb": 60},
}
PLACES = np.array([oracle.places(SCENE, zone) for zone in ("bright", "dark")])
IMAGES = list(oracle.images(SCENE["room"]))


def transfer(places=PLACES, celsius=0.0):
    """As [zone, place, loudspeaker], in air that is so much warmer."""
    sources, gains = map(np.array, zip(*IMAGES))
    metres = np.sqrt(sum((places[..., axis, None, None] - sources[..., axis]) ** 2
                         for axis in range(3)))
    wavenumber = 2 * np.pi * HERTZ / (343 * np.sqrt(1 + celsius / 293.15))
    return (np.exp(-1j * wavenumber * metres) * gains[:, None] / (4 * np.pi * metres)).sum(axis=2)


KNOWN = transfer()
UNIT = np.sqrt(np.mean(abs(KNOWN[0]) ** 2))
# The reference loudspeaker's gain that gives an amplitude of 1.
GAIN = UNIT / np.sqrt(np.mean(abs(KNOWN[0, :, REFERENCE]) ** 2))


@functools.cache
def displaced(centimetres):
    random = np.random.default_rng(centimetres)
    shape = (12, *PLACES.shape[:2])
    flat = centimetres / 100 * np.sqrt(random.random(shape)) * np.exp(2j * np.pi
                                                                      * random.random(shape))
    return [transfer(PLACES + offsets) for offsets in np.stack([flat.real, flat.imag,
                                                                0 * flat.real], axis=-1)]


def warmed():
    return [transfer(celsius=change) for change in (-10, 10)]


def uneven():
    random = np.random.default_rng(1)
    return [KNOWN * 10 ** (2 * random.standard_normal(16) / 20) for _ in range(100)]


def robust(uncertainty, **options):
    wave = {"phase": "PHASE_RESPONSE", "referenceLoudspeaker": REFERENCE}
    if options.get("approach") == "APPROACH_EXPECTED_AMPLITUDE":
        wave = {}
    return designs.with_method(SCENE, {"robust": {"uncertainty": uncertainty, **wave, **options}})


def drive_for(uncertainty, **options):
    return designs.weights(robust(uncertainty, **options), HERTZ)


def scores_db(drive, truths, wanted=lambda truth, field: GAIN * truth[0, :, REFERENCE]):
    """The bright zone's distortion, the contrast, and the weighted error of both zones."""
    fields = np.array([truth @ drive for truth in truths]) / UNIT
    errors = [field[0] - wanted(truth, field[0]) / UNIT for truth, field in zip(truths, fields)]
    distortion, leak = oracle.power_db(errors), oracle.power_db(fields[:, 1])
    both = 10 * np.log10(10 ** (distortion / 10) + SILENCE_WEIGHT * 10 ** (leak / 10))
    found = np.array([distortion, oracle.power_db(fields[:, 0]) - leak, both])
    print("distortion, contrast, both:", found.round(1))
    return found


def as_known(truth, field):
    return GAIN * KNOWN[0, :, REFERENCE]


def any_phase(truth, field):
    return UNIT * field / abs(field)


CASES = {
    "20 cm": ({"positionErrorCm": 20}, lambda: displaced(20)),
    "10 degrees": ({"temperatureRangeCelsius": 20}, warmed),
    "2 dB": ({"gainSpreadDb": 2}, uneven),
}


@pytest.mark.parametrize("case", CASES)
def test_the_expected_error_design_beats_the_plain_one(case):
    uncertainty, truths = CASES[case]
    plain, ours = (scores_db(drive_for(each), truths()) for each in ({}, uncertainty))
    assert ours[2] < plain[2] - 0.2
    assert ours[1] > plain[1]


@pytest.mark.parametrize("case", CASES)
def test_it_beats_it_for_the_papers_fixed_pressure(case):
    uncertainty, truths = CASES[case]
    plain, ours = (scores_db(drive_for(each, fixedPressure=True), truths(), as_known)
                   for each in ({}, uncertainty))
    assert ours[2] < plain[2] - 0.2


@pytest.mark.parametrize("case", CASES)
def test_it_beats_it_for_amplitudes(case):
    uncertainty, truths = CASES[case]
    plain, ours = (scores_db(drive_for(each, approach="APPROACH_EXPECTED_AMPLITUDE"), truths(),
                             any_phase) for each in ({}, uncertainty))
    assert ours[2] < plain[2] - 0.2


def energies_db(drive):
    return oracle.power_db(KNOWN[1] @ drive / UNIT), oracle.power_db(np.linalg.norm(drive))


@pytest.mark.parametrize("silent_db, drive_db", [(-20, 30), (0, -8), (-22, -3), (-60, -20)])
def test_without_uncertainty_it_is_the_constrained_minimum(silent_db, drive_db):
    bright, dark = KNOWN / UNIT / np.sqrt(37)
    wanted = GAIN * bright[:, REFERENCE]
    loading = 1e-3 * np.linalg.norm(np.vstack([bright, dark]), 2) ** 2
    limits = 10 ** (np.array([silent_db, drive_db]) / 10)

    def cost(drive):
        return np.sum(abs(bright @ drive - wanted) ** 2) + loading * np.sum(abs(drive) ** 2)

    def dual(logarithms):
        weight, penalty = np.exp(logarithms)
        drive = np.linalg.solve(bright.conj().T @ bright + weight * dark.conj().T @ dark
                                + (loading + penalty) * np.eye(16), bright.conj().T @ wanted)
        return cost(drive) + np.exp(logarithms) @ (10 ** (np.array(energies_db(drive)) / 10)
                                                   - limits)

    drive = drive_for({}, maxSilentDb=silent_db, maxDriveDb=drive_db)
    assert np.all(np.array(energies_db(drive)) <= np.array([silent_db, drive_db]) + 0.01)
    # No feasible drive costs less than the dual function, at any multipliers.
    least = -optimize.minimize(lambda each: -dual(each), [0, 0], method="Nelder-Mead",
                               bounds=[(-30, 20)] * 2, options={"fatol": 1e-9}).fun
    assert cost(drive) == pytest.approx(least, rel=2e-3)


@pytest.mark.parametrize("approach", ["EXPECTED_PRESSURE", "SPHERE", "ELLIPSOID"])
def test_every_approach_keeps_its_limits(approach):
    options = {"approach": f"APPROACH_{approach}", "maxSilentDb": -22, "maxDriveDb": -6}
    for centimetres in (2, 20):
        drive = drive_for({"positionErrorCm": centimetres}, **options)
        leak_db, drive_db = energies_db(drive)
        assert leak_db <= -21.99 and drive_db <= -5.99
        assert scores_db(drive, displaced(centimetres), as_known)[0] < 0.5
    scene = robust({"positionErrorCm": 2}, **options)
    scene["room"] = {**scene["room"], "shoebox": {**scene["room"]["shoebox"], "maxOrder": 1}}
    taps, _ = designs.filters(scene)
    hertz = oracle.scored_frequencies(scene)
    response = oracle.frequency_response(taps, 16000, hertz)
    bright, dark = (oracle.transfer(scene, zone, hertz) for zone in ("bright", "dark"))
    leak_db = oracle.power_db(dark @ response[..., None]) - oracle.power_db(bright)
    drive_db = oracle.power_db(np.linalg.norm(response, axis=1))
    assert leak_db <= -21.99 and drive_db <= -5.99
    assert max(leak_db + 22, drive_db + 6) > -3


def test_the_alternating_designs_trade_distortion_for_contrast():
    truths = displaced(2)
    plain = scores_db(drive_for({}), truths, as_known)
    for approach in ("APPROACH_SPHERE", "APPROACH_ELLIPSOID"):
        ours = scores_db(drive_for({"positionErrorCm": 2}, approach=approach), truths, as_known)
        assert ours[0] > plain[0] and ours[1] > plain[1] + 1


def test_a_measured_room_needs_no_model_for_position_errors(office):
    """Designs on three microphones per zone, and listens at their neighbours."""
    scene = rooms.shipped_scene("office")
    for zone, control in zip(scene["zones"], ([1, 5, 9], [22, 26, 30])):
        zone["microphones"] = {"control": control,
                               "validation": [each + step for each in control for step in (-1, 1)]}
    contrasts = []
    for uncertainty in ({}, {"positionErrorCm": 4}):
        asked = designs.with_method(scene, {"robust": {"uncertainty": uncertainty}})
        taps, _ = designs.filters(asked, "--calibration", office)
        contrasts.append(oracle.score(asked, "one", taps, True, office).contrast_db)
    assert contrasts[1] > contrasts[0] + 2


@pytest.fixture(scope="module")
def repeats(tmp_path_factory):
    """Five measurements of one room, whose echoes differ."""
    folder = tmp_path_factory.mktemp("repeats")
    return [rooms.write_calibration(folder / f"day{seed}", seed=seed, echo=4e-3)
            for seed in range(5)]


def repeating(*ids):
    method = {"robust": {"uncertainty": {"repeatedCalibrations": list(ids)}}}
    return designs.with_method(rooms.measured_scene(), method)


def test_repeated_measurements_help_on_an_unseen_day(repeats):
    options = ["--calibration", repeats[0], *(word for each in repeats[1:4]
                                              for word in ("--repeat", each))]
    plain, ours = (oracle.score(scene, "one", designs.filters(scene, *options)[0],
                                calibration=repeats[4])
                   for scene in (repeating(), repeating("day1", "day2", "day3")))
    assert ours.contrast_db > plain.contrast_db + 1
    assert "folder of that name with --repeat" in designs.refusal(repeating("day9"), *options)


def test_the_daemon_keeps_the_repeats_that_a_method_names(serve, repeats):
    daemon = serve("--calibration", repeats[0], scene=rooms.measured_scene())
    code, message = daemon.refusal("ApplyScene", scene=repeating("day1"))
    assert code == "NOT_FOUND" and "repeated_calibrations" in message and "day1" in message
    daemon.zonectl("calibration", "upload", repeats[1])
    daemon.call("ApplyScene", scene=repeating("day1"))
    assert daemon.refusal("DeleteCalibration", id="day1")[0] == "FAILED_PRECONDITION"
    daemon.restart()
    daemon.wait()
    assert daemon.call("GetReport").programs[0].method == "robust"


def test_a_change_of_level_does_not_scale_past_a_limit(serve):
    daemon = serve(scene=designs.with_method(rooms.ring_scene(), {"robust": {"maxDriveDb": -10}}))
    daemon.wait()
    daemon.call("SetTargets", program="one", targets=[{"zone": "a", "amplitude": 4}])
    daemon.wait()
    assert -11 < daemon.call("GetReport").programs[0].overall.drive_db < -9.99


def test_the_report_is_for_the_known_room_whatever_the_spread():
    method = {"approach": "APPROACH_EXPECTED_AMPLITUDE", "uncertainty": {"gainSpreadDb": 6}}
    scene = designs.with_method(rooms.ring_scene(), {"robust": method})
    taps, report = designs.filters(scene)
    assert report["overall"]["control"]["mseDb"] == pytest.approx(
        oracle.score(scene, "one", taps).mse_db, abs=0.1)


def test_a_repeat_at_another_gain_is_no_other_room(lab, tmp_path):
    louder = shutil.copytree(lab, tmp_path / "louder")
    for path in louder.glob("*.wav"):
        soundfile.write(path, 10 * soundfile.read(path)[0], 16000, "FLOAT")
    plain, ours = (designs.filters(scene, "--calibration", lab, "--repeat", louder)[0]
                   for scene in (repeating(), repeating("louder")))
    assert oracle.power_db(ours - plain) < oracle.power_db(plain) - 60
