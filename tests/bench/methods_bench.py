"""A row for each method: its time beside pm's, its memory, and what it achieves.

docs/methods.md explains the method. ZONED_TEST_DATA names the folder that holds office/.
"""

import os
import tempfile
from pathlib import Path

# Before the linear algebra is loaded.
import timing

import soundfile

import designs
import oracle
import rooms


def table(name, folder, calibration=None):
    print(f"Program one of {name}, between the control points\n{'Method':26} {'Seconds':>8} "
          f"{'Over pm':>8} {'MB':>5} {'MSE':>6} {'Contrast':>9} {'Drive':>6} {'Pre-echo':>9}")
    scene = rooms.shipped_scene(name)
    options = ("--calibration", calibration) if calibration else ()
    peer_seconds = None
    for label, method in {"pm": {"pm": {}}, **designs.METHODS}.items():
        run = timing.design(designs.with_method(scene, method), folder, *options, repeats=3)
        peer_seconds = peer_seconds or run.design_seconds
        score = oracle.score(scene, "one", soundfile.read(folder / "one.wav")[0], True, calibration)
        print(f"{label:26} {run.design_seconds:8.3f} {run.design_seconds / peer_seconds:8.1f} "
              f"{run.megabytes:5.0f} {score.mse_db:6.1f} {score.contrast_db:9.1f} "
              f"{score.drive_db:6.1f} {run.report['preEchoDb']:9.1f}")


def main():
    with tempfile.TemporaryDirectory() as name:
        table("live-ring", Path(name))
        if data := os.environ.get("ZONED_TEST_DATA"):
            table("office", Path(name), Path(data).resolve() / "office")


if __name__ == "__main__":
    main()
