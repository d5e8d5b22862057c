"""Imports a set of MeshRIR's size into a daemon that is playing. It needs 9 GB of disk."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

import processes  # noqa: E402
import rooms  # noqa: E402

FRAMES = 32768


def write_set(folder):
    """32 loudspeakers and 21 x 21 microphones. The decay never meets a floor, so nothing is cut."""
    loudspeakers = np.pad(rooms.ring(32), [(0, 0), (0, 1)])
    steps = np.linspace(-0.5, 0.5, 21)
    microphones = np.array([(x, y, 0) for x in steps for y in steps])
    np.save(folder / "pos_src.npy", loudspeakers)
    np.save(folder / "pos_mic.npy", microphones)
    random = np.random.default_rng(0)
    decay = 1e-4 * np.float32(1e-3) ** (np.arange(FRAMES, dtype=np.float32) / 48000)
    for index, position in enumerate(microphones):
        metres = np.linalg.norm(loudspeakers - position, axis=1)[:, np.newaxis]
        responses = decay * random.standard_normal((32, FRAMES), np.float32)
        responses[:, :512] += np.sinc(np.arange(512) - metres / 343 * 48000) / (4 * np.pi * metres)
        np.save(folder / f"ir_{index}.npy", responses)


def peak_megabytes(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1000


def run(daemon, folder):
    before = daemon.settle().device.dropouts
    start = time.monotonic()
    steps, slowest = {}, 0
    with subprocess.Popen([processes.BIN / "zonectl", "--server", daemon.address, "calibration",
                           "upload", folder]) as upload:
        while upload.poll() is None:
            asked = time.monotonic()
            daemon.call("UpdateMaster", master={"gainDb": -1})
            slowest = max(slowest, time.monotonic() - asked)
            for task in daemon.status().tasks:
                steps.setdefault(task.activity, time.monotonic() - start)
            time.sleep(0.1)
    assert upload.returncode == 0
    print(f"imported in {time.monotonic() - start:.0f} s, with a peak of "
          f"{peak_megabytes(daemon):.0f} MB; dropouts: {daemon.status().device.dropouts - before}; "
          f"slowest change of volume: {1000 * slowest:.0f} ms")
    print("steps began at", ", ".join(f"{at:.0f} s: {name}" for name, at in steps.items()))

    start = time.monotonic()
    scene = {**rooms.shipped_scene("live-ring"), "room": {},
             "zones": [rooms.circle("a", -0.3, 0), rooms.circle("b", 0.3, 0)],
             "programs": [rooms.program("one", "a", "b")]}
    daemon.call("ApplyScene", scene=scene, calibration=folder.name)
    daemon.wait()
    print(f"selected and audible in {time.monotonic() - start:.1f} s, with a peak of "
          f"{peak_megabytes(daemon):.0f} MB")
    daemon.settle()
    start = time.monotonic()
    daemon.call("MoveZone", id="a", x=-0.28, y=0.01)
    daemon.wait()
    print(f"a move between microphones is audible in {time.monotonic() - start:.1f} s")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        (root / "set").mkdir()
        write_set(root / "set")
        daemon = processes.Daemon(processes.load_api(processes.generate_stubs(root)),
                                  root / "state", root / "log", [])
        try:
            run(daemon, root / "set")
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
