"""Small scenes and a made-up measured room, which take little time to design."""

import json
from pathlib import Path

import numpy as np
import soundfile

ROOT = Path(__file__).resolve().parents[2]
MICROPHONES = 24
MICROPHONE_PITCH = 0.04


def shipped_scene(name):
    return json.loads((ROOT / "scenes" / f"{name}.json").read_text())


def circle(zone_id, x, y, radius=0.1):
    return {"id": zone_id, "circle": {"center": {"x": x, "y": y}, "radius": radius}}


def program(program_id, loud, silent, **fields):
    targets = [{"zone": loud, "amplitude": 1}, {"zone": silent, "amplitude": 0}]
    return {"id": program_id, "targets": targets, **fields}


def ring(count, radius=1.5):
    angles = 2 * np.pi * np.arange(count) / count
    # Adding zero turns -0 into 0.
    return np.round(radius * np.column_stack([np.cos(angles), np.sin(angles)]), 6) + 0.0


def ring_scene(loudspeakers=8, rate=16000, taps=256, method="pm"):
    """Program "one" is noise for zone "a", and "two", which has no source, is for "b"."""
    return {
        "sampleRate": rate,
        "room": {"freeField3d": {},
                 "loudspeakers": [{"position": {"x": x, "y": y}} for x, y in ring(loudspeakers)]},
        "zones": [circle("a", 0, 0.5), circle("b", 0, -0.5)],
        "programs": [program("one", "a", "b", source={"noise": {}}), program("two", "b", "a")],
        "design": {"taps": taps, "band": {"lowHz": 300, "highHz": 1500}, "method": {method: {}}},
    }


def measured_scene(rate=16000, taps=512, method="pm"):
    """The same programs, at the two ends of write_calibration()'s line of microphones."""
    scene = ring_scene(rate=rate, taps=taps, method=method)
    del scene["room"]
    scene["zones"] = [
        {"id": "a", "microphones": {"control": [0, 2, 4], "validation": [1, 3]}},
        {"id": "b", "microphones": {"control": [19, 21, 23], "validation": [20, 22]}},
    ]
    return scene


def write_calibration(folder, rate=16000, dead=(), seed=0, echo=2e-4):
    """Ten loudspeakers round a line of microphones that runs up the y axis from the origin.

    Each response is the direct sound and a random tail. The `dead` microphones are silent.
    """
    loudspeakers = ring(10, radius=1.2) + [0.05, 0.46]
    microphones = np.outer(np.arange(MICROPHONES), [0, MICROPHONE_PITCH])
    folder.mkdir()
    rows = [f"{kind},{index + 1},{x:.6f},{y:.6f},0\n"
            for kind, positions in [("speaker", loudspeakers), ("mic", microphones)]
            for index, (x, y) in enumerate(positions)]
    (folder / "positions.csv").write_text("kind,index,x_m,y_m,z_m\n" + "".join(rows))
    random = np.random.default_rng(seed)
    for index, position in enumerate(loudspeakers):
        metres = np.linalg.norm(microphones - position, axis=1)
        lag = np.arange(rate // 32)[:, np.newaxis] - metres / 343 * rate
        direct = np.sinc(lag) * np.exp(-(lag / 8) ** 2) / (4 * np.pi * metres)
        tail = echo * random.standard_normal(lag.shape) * (lag > 0) * np.exp(-lag / (0.005 * rate))
        responses = direct + tail
        responses[:, list(dead)] = 0
        soundfile.write(folder / f"speaker_{index + 1}.wav", responses, rate, "FLOAT")
    return folder
