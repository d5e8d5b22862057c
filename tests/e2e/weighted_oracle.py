"""Weighted pressure matching as Molés-Cases et al. 2020 state it, in NumPy, and a case for it.

Responses are [sample, microphone, loudspeaker], and taps [tap, loudspeaker].
"""

import shutil
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import linalg, signal

import oracle
import rooms

RATE = 16000
REFERENCE = 4
REGULARIZATION = 0.01
HERTZ = np.linspace(200, 4000, 1901)


class Figures(NamedTuple):
    contrast_db: float
    nmse_db: float


def write_office(office, folder):
    """The office's calibration at RATE and without its DC offset. Returns the responses."""
    folder.mkdir()
    shutil.copyfile(office / "positions.csv", folder / "positions.csv")
    responses = []
    for path in sorted(office.glob("speaker_?.wav")):
        samples, rate = soundfile.read(path)
        responses.append(signal.resample_poly(samples - samples.mean(axis=0), RATE, rate))
        soundfile.write(folder / path.name, responses[-1], RATE, "FLOAT")
    return np.dstack(responses)


def office_scene(method, taps=512, delay=128, **options):
    """As in the paper, the band is the whole spectrum and the gain is not bounded."""
    scene = rooms.shipped_scene("office")
    scene["sampleRate"] = RATE
    del scene["programs"][1:]
    options.update(referenceLoudspeaker=REFERENCE, regularization=REGULARIZATION, silenceShare=0.5)
    scene["design"] = {"taps": taps, "delaySeconds": delay / RATE, "maxGainDb": 60,
                       "band": {"lowHz": 0, "highHz": RATE / 2}, "method": {method: options}}
    return scene


def paper_sized_scene(method):
    """16 loudspeakers of 1500 taps, two zones of 69 points, and echoes for up to 0.18 s."""
    scene = rooms.ring_scene(loudspeakers=16, rate=RATE, taps=1500, method=method)
    del scene["programs"][1:], scene["room"]["freeField3d"]
    scene["design"]["band"] = {"lowHz": 0, "highHz": RATE / 2}
    scene["room"]["shoebox"] = {"corner": {"x": -7, "y": -4, "z": -1.2}, "maxOrder": 3,
                                "size": {"x": 15, "y": 9, "z": 3}}
    for zone in scene["zones"]:
        zone["spacing"] = 0.022
    return scene


def zones(scene, responses, between=False):
    """The responses to the first program's loud zone and to its silent one."""
    return [responses[:, oracle.places(scene, target["zone"], between)]
            for target in scene["programs"][0]["targets"]]


def path_energies(scene, responses):
    """The mean energy of each loudspeaker's paths to the loud zone, where levels are taken."""
    spectra = oracle.frequency_response(zones(scene, responses)[0], RATE,
                                        oracle.scored_frequencies(scene))
    return np.mean(abs(spectra) ** 2, axis=(0, 1))


def target_gain(scene, responses):
    """Takes the reference's response to the level of an average loudspeaker's."""
    energies = path_energies(scene, responses)
    return np.sqrt(energies.mean() / energies[REFERENCE])


def dense_taps(scene, responses):
    """Eq. 18 by Cholesky factorisation. The matrix is filled from correlations, the quick way."""
    taps, delay = scene["design"]["taps"], round(scene["design"]["delaySeconds"] * RATE)
    loud, silent = zones(scene, responses)
    size, count = len(responses) + taps, responses.shape[2]
    scale = np.sqrt(path_energies(scene, responses).mean())
    spectra = [np.fft.rfft(each / scale, size, axis=0) for each in (loud, silent)]
    own = [0.5 / each.shape[1] * np.fft.irfft(np.einsum("fmi,fmj->fij", each.conj(), each), size,
                                              axis=0) for each in spectra]
    lags, steps = sum(own), np.arange(taps)
    matrix = np.block([[linalg.toeplitz(lags[steps, i, j], lags[-steps, i, j])
                        for j in range(count)] for i in range(count)])
    matrix[np.diag_indices_from(matrix)] += REGULARIZATION
    right = target_gain(scene, responses) * own[0][steps - delay, :, REFERENCE]
    factor = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    return linalg.cho_solve(factor, right.T.ravel(), check_finite=False).reshape(count, taps).T


def figures(scene, responses, outputs, delay):
    """Eqs. 27 and 28 at the validation microphones, with energies summed over HERTZ.

    `outputs` are what the loudspeakers play after each of some impulses. The sound is wanted
    `delay` samples after the reference's.
    """
    loud, silent = (oracle.frequency_response(each, RATE, HERTZ)
                    for each in zones(scene, responses, between=True))
    drive = oracle.frequency_response(np.dstack(outputs), RATE, HERTZ)
    turn = np.exp(-2j * np.pi * HERTZ * delay / RATE)[:, np.newaxis, np.newaxis]
    wanted = target_gain(scene, responses) * turn * loud[..., [REFERENCE]]
    return Figures(oracle.power_db(loud @ drive) - oracle.power_db(silent @ drive),
                   oracle.power_db(loud @ drive - wanted) - oracle.power_db(wanted))
