"""Turns arrays into the files of a calibration folder."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _wav(samples: NDArray[np.float32], sample_rate: int) -> bytes:
    """`samples` is [sample, channel]."""
    data = samples.astype("<f4").tobytes()
    frame_bytes = 4 * samples.shape[1]
    ieee_float = 3
    return struct.pack("<4sI4s4sIHHIIHH4sI", b"RIFF", 36 + len(data), b"WAVE", b"fmt ", 16,
                       ieee_float, samples.shape[1], sample_rate, sample_rate * frame_bytes,
                       frame_bytes, 32, b"data", len(data)) + data


def calibration_files(responses: ArrayLike, sample_rate: int, loudspeakers: ArrayLike,
                      microphones: ArrayLike) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. The shapes are checked at once."""
    samples = np.asarray(responses, dtype=np.float32)
    positions = {"speaker": np.asarray(loudspeakers, dtype=float),
                 "mic": np.asarray(microphones, dtype=float)}
    if samples.ndim != 3 or [each.shape for each in positions.values()] != [
            (count, 3) for count in samples.shape[:2]]:
        raise ValueError(
            "responses must be [loudspeaker, microphone, sample], and the positions [index, xyz]; "
            f"they are {samples.shape}, {positions['speaker'].shape} and {positions['mic'].shape}")
    table = "kind,index,x_m,y_m,z_m\n" + "".join(
        f"{kind},{index + 1},{x!r},{y!r},{z!r}\n"
        for kind, rows in positions.items() for index, (x, y, z) in enumerate(rows.tolist()))

    def files() -> Iterator[tuple[str, bytes]]:
        yield "positions.csv", table.encode()
        for index, channels in enumerate(samples):
            yield f"speaker_{index + 1}.wav", _wav(channels.T, sample_rate)

    return files()
