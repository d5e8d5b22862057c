"""Acoustics and scores in NumPy, sharing no code with the product, so that they can judge it.

A scene is the dict of its JSON, with lowerCamel names. Zones may be circles, points or
microphones, and targets plain amplitudes. `calibration` is the folder of a measured room. Time goes
as exp(+jwt).
"""

import csv
import functools
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal, special

SCORED_FREQUENCIES = 601
UNSEEN_PLACES = 150


class Score(NamedTuple):
    mse_db: float
    # NaN without a silent zone.
    contrast_db: float
    drive_db: float


def power_db(values):
    """The mean squared magnitude, in dB."""
    return float(10 * np.log10(np.mean(np.abs(values) ** 2) + 1e-30))


def sample_rate(scene):
    return scene.get("sampleRate") or 48000


def band(scene):
    edges = scene.get("design", {}).get("band", {"lowHz": 150, "highHz": 4000})
    return edges.get("lowHz", 0), edges["highHz"]


def scored_frequencies(scene):
    """The middles of equal parts of the band, which no design's grid coincides with."""
    edges = np.linspace(*band(scene), SCORED_FREQUENCIES + 1)
    return (edges[:-1] + edges[1:]) / 2


def frequency_response(samples, rate, hertz):
    """The Fourier transform along the first axis, at evenly spaced frequencies."""
    step = hertz[1] - hertz[0] if len(hertz) > 1 else 0
    if not np.allclose(np.diff(hertz), step):
        raise ValueError("the frequencies must be evenly spaced")
    turn = 2j * np.pi / rate
    return signal.czt(samples, len(hertz), np.exp(-turn * step), np.exp(turn * hertz[0]), axis=0)


def _vector(fields):
    return np.array([fields.get("x", 0), fields.get("y", 0), fields.get("z", 0)], dtype=float)


def _speed_of_sound(scene):
    return scene["room"].get("speedOfSound") or 343


def _usual_spacing(scene, radius):
    wavelength = _speed_of_sound(scene) / band(scene)[1]
    two_per_loudspeaker = radius * np.sqrt(np.pi / (2 * len(scene["room"]["loudspeakers"])))
    return min(np.clip(two_per_loudspeaker, wavelength / 4, wavelength / 2), radius / 2)


def places(scene, zone_id, between=False):
    """A zone's control points or, with `between`, places that no design sees.

    They are rows of x, y and z, or else indices of microphones.
    """
    zone = {each["id"]: each for each in scene["zones"]}[zone_id]
    if "microphones" in zone:
        lists = zone["microphones"]
        return np.array(between and lists.get("validation") or lists["control"])
    if "points" in zone:
        return np.array([_vector(each) for each in zone["points"]["positions"]])
    radius = zone["circle"]["radius"]
    if between:
        seeds = np.arange(UNSEEN_PLACES) + 0.5
        angles = seeds * 2 * np.pi / ((1 + 5**0.5) / 2) ** 2
        distances = radius * np.sqrt(seeds / UNSEEN_PLACES)
        offsets = zip(distances * np.cos(angles), distances * np.sin(angles))
    else:
        pitch = zone.get("spacing") or _usual_spacing(scene, radius)
        steps = np.arange(-np.ceil(radius / pitch), np.ceil(radius / pitch) + 1) * pitch
        offsets = (xy for xy in itertools.product(steps, steps) if np.hypot(*xy) < radius + 1e-9)
    return _vector(zone["circle"].get("center", {})) + [(x, y, 0) for x, y in offsets]


def images(room):
    """Yields the loudspeakers' positions and their gain, for each path by way of the walls."""
    sources = np.array([_vector(each.get("position", {})) for each in room["loudspeakers"]])
    if "shoebox" not in room:
        yield sources, 1
        return
    box = room["shoebox"]
    corner, size = _vector(box.get("corner", {})), _vector(box["size"])
    order = box.get("maxOrder", 3)
    # Allen and Berkley 1979: along each axis, a mirroring or none and a shift by two room lengths.
    along_axis = itertools.product((0, 1), range(-(order // 2), order // 2 + 2))
    for choice in itertools.product(list(along_axis), repeat=3):
        mirrored, shifts = np.array(choice).T
        reflections = np.sum(abs(shifts - mirrored) + abs(shifts))
        if reflections <= order:
            yield (corner + (1 - 2 * mirrored) * (sources - corner) + 2 * shifts * size,
                   np.sqrt(1 - box.get("absorption", 0.5)) ** reflections)


@functools.cache
def _responses(folder):
    """A calibration's responses as [sample, microphone, loudspeaker], and their rate."""
    with open(folder / "positions.csv", newline="") as table:
        numbers = sorted(int(row["index"]) for row in csv.DictReader(table)
                         if row["kind"] == "speaker")
    samples, rates = zip(*(soundfile.read(folder / f"speaker_{number}.wav", always_2d=True)
                           for number in numbers))
    return np.dstack(samples), rates[0]


def transfer(scene, zone_id, hertz, between=False, calibration=None):
    """The transfer functions to a zone, as [frequency, place, loudspeaker]."""
    hertz = np.asarray(hertz, dtype=float)
    where = places(scene, zone_id, between)
    if calibration is not None:
        responses, rate = _responses(Path(calibration))
        return frequency_response(responses[:, where], rate, hertz)
    wavenumbers = (2 * np.pi * hertz / _speed_of_sound(scene)).reshape(-1, 1, 1)
    total = 0
    for sources, gain in images(scene["room"]):
        metres = np.sqrt(((where[:, np.newaxis] - sources) ** 2).sum(axis=2))
        radians = wavenumbers * metres
        if "freeField2d" in scene["room"]:
            total += -(special.y0(radians) + 1j * special.j0(radians)) / 4
        else:
            total += gain / (4 * np.pi * metres) * np.exp(-1j * radians)
    return total


def _pressure(transfers, drive):
    return (transfers * drive[:, np.newaxis]).sum(axis=2)


def score_drive(scene, program, hertz, drive, between=False, calibration=None):
    """Scores complex loudspeaker weights, given as [frequency, loudspeaker]."""
    targets = {each["id"]: each for each in scene["programs"]}[program]["targets"]
    amplitudes = [target.get("amplitude", 0) for target in targets]
    loudest = int(np.argmax(amplitudes))
    unit_db = 0
    if scene.get("design", {}).get("levelReference") != "LEVEL_REFERENCE_ABSOLUTE":
        unit_db = power_db(transfer(scene, targets[loudest]["zone"], hertz, False, calibration))
    fields = [abs(_pressure(transfer(scene, target["zone"], hertz, between, calibration), drive))
              / 10 ** (unit_db / 20) for target in targets]
    errors = [field - amplitude for field, amplitude in zip(fields, amplitudes)]
    leaks = [field for field, amplitude in zip(fields, amplitudes) if amplitude == 0]
    leak_db = power_db(np.concatenate(leaks, axis=1)) if leaks else np.nan
    return Score(mse_db=power_db(np.concatenate(errors, axis=1)),
                 contrast_db=power_db(fields[loudest]) - leak_db,
                 drive_db=power_db(np.linalg.norm(drive, axis=1)))


def score(scene, program, taps, between=False, calibration=None):
    """Scores FIR filters, given as [tap, loudspeaker], over the scene's band."""
    hertz = scored_frequencies(scene)
    drive = frequency_response(taps, sample_rate(scene), hertz)
    return score_drive(scene, program, hertz, drive, between, calibration)


def heard_db(scene, zone_id, signals, between=False, calibration=None):
    """The level in a zone, over the band, while the loudspeakers play [sample, loudspeaker].

    It is relative to an arbitrary level, which is the same for signals of one length.
    """
    hertz = scored_frequencies(scene)
    windowed = signals * signal.windows.hann(len(signals))[:, np.newaxis]
    drive = frequency_response(windowed, sample_rate(scene), hertz)
    return power_db(_pressure(transfer(scene, zone_id, hertz, between, calibration), drive))
