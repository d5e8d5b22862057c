"""The speed baseline: the amplitude-matching paper's broadband ADMM in plain NumPy.

  baseline.py scenes/paper-two-zones.json OUT_DIR

512 bins and 300 iterations, the least effort found to come near the paper's Table III.
"""

import json
import sys
from pathlib import Path

import numpy as np
import soundfile

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
import oracle  # noqa: E402

BINS = 512
ITERATIONS = 300
SMOOTHNESS = 25 * (BINS / 16384) ** 2  # the penalty's weight scales with the bin count squared


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(matrices.conj().swapaxes(-1, -2))


def apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def problem(scene: dict, program: dict, hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Transfer functions to all of a program's control points, and the amplitude wanted at each."""
    parts = [oracle.transfer(scene, target["zone"], hertz) for target in program["targets"]]
    wanted = [np.full(part.shape[1], float(target.get("amplitude", 0)))
              for part, target in zip(parts, program["targets"])]
    return np.concatenate(parts, axis=1), np.concatenate(wanted)


def smooth_admm(
    transfer: np.ndarray, wanted: np.ndarray, drive: np.ndarray, smoothness: float, iterations: int
) -> np.ndarray:
    """ADMM (rho = 1) with the differential-norm penalty, by block-tridiagonal elimination."""
    bins, _, speakers = transfer.shape
    back, coupling = adjoint(transfer), 2 * smoothness
    pivots = back @ transfer
    for k in range(bins):
        pivots[k] += (1 if k in (0, bins - 1) else 2) * coupling * np.eye(speakers)
        pivots[k] = np.linalg.inv(pivots[k] - (coupling**2 * pivots[k - 1] if k else 0))
    field = apply(transfer, drive)
    dual = np.zeros_like(field)
    for _ in range(iterations):
        shifted = field + dual
        size = abs(shifted) + 1e-20
        target = shifted / size * (size + 2 * wanted) / 3
        drive = apply(back, target - dual)
        for k in range(bins):
            drive[k] = pivots[k] @ (drive[k] + (coupling * drive[k - 1] if k else 0))
        for k in range(bins - 2, -1, -1):
            drive[k] += coupling * (pivots[k] @ drive[k + 1])
        field = apply(transfer, drive)
        dual += field - target
    return drive


def main() -> None:
    scene, out = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
    rate = oracle.sample_rate(scene)
    program, taps = scene["programs"][0], scene["design"]["taps"]
    transfer, wanted = problem(scene, program, np.arange(1, BINS + 1) * rate / (2 * BINS))
    gram = adjoint(transfer) @ transfer
    gram += 1e-3 * np.linalg.eigvalsh(gram)[:, -1, None, None] * np.eye(gram.shape[1])
    start = np.linalg.solve(gram, apply(adjoint(transfer), wanted)[..., None])[..., 0]
    drive = smooth_admm(transfer, wanted, start, SMOOTHNESS, ITERATIONS)
    response = np.fft.irfft(np.vstack([0 * drive[:1], drive]), axis=0)
    response = np.roll(response, taps // 2 - np.argmax((response**2).sum(axis=1)), axis=0)
    out.mkdir(parents=True, exist_ok=True)
    soundfile.write(out / f"{program['id']}.wav", response[:taps], rate, "FLOAT")


if __name__ == "__main__":
    main()
