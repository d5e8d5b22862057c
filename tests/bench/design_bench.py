"""The speed of whole designs and of live moves. docs/performance.md explains the method.

  design_bench.py [fresh | drag | growth]
"""

import concurrent.futures
import copy
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
import oracle  # noqa: E402
import processes  # noqa: E402
import rooms  # noqa: E402

MOVES_PER_SECOND = 30
MOVES = 900
MOVES_PER_SAMPLE = 15


def run_measured(*words, **environment):
    """A process's seconds from start to exit, and its peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, words)], stdout=subprocess.DEVNULL,
                               env={**os.environ, **environment})
    # A child's own count starts at the size of the process that forked it, so look while it runs.
    with concurrent.futures.ThreadPoolExecutor() as pool:
        ended = pool.submit(lambda: (process.wait(), time.perf_counter()))
        megabytes = 0
        while not concurrent.futures.wait([ended], timeout=0.01).done:
            megabytes = peak_megabytes(process.pid) or megabytes
    status, end = ended.result()
    assert status == 0, words
    return end - start, megabytes


def peak_megabytes(pid):
    try:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    except OSError:
        return None
    return found and int(found[1]) * 1024 / 1e6


def design(scene, folder, threads=1, repeats=1):
    """The median seconds and the peak MB of `zoned design`, which writes into `folder`."""
    path = folder / "scene.json"
    path.write_text(json.dumps(scene))
    seconds, megabytes = zip(*(
        run_measured(processes.BIN / "zoned", "design", path, "--out", folder, "--threads", threads)
        for _ in range(repeats)))
    return statistics.median(seconds), max(megabytes)


def taps_in(folder, program):
    return soundfile.read(folder / f"{program}.wav", always_2d=True)[0]


def describe(score):
    return f"MSE {score.mse_db:.2f} dB, contrast {score.contrast_db:.2f} dB"


def time_baseline(folder):
    seconds = statistics.median(
        run_measured(sys.executable, Path(__file__).with_name("baseline.py"),
                     rooms.ROOT / "scenes" / "paper-two-zones.json", folder,
                     OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")[0] for _ in range(3))
    score = oracle.score(rooms.shipped_scene("paper-two-zones"), "main", taps_in(folder, "main"))
    print(f"Baseline on paper-two-zones: {seconds:.2f} s, {describe(score)}")
    return seconds


def fresh(folder, baseline_seconds):
    scene = rooms.shipped_scene("paper-two-zones")
    seconds, megabytes = design(scene, folder, repeats=9)
    print(f"auto on paper-two-zones: {seconds:.3f} s, {megabytes:.0f} MB, "
          f"{describe(oracle.score(scene, 'main', taps_in(folder, 'main')))}\n"
          f"  {baseline_seconds / seconds:.1f} times as fast as the baseline (target: 20)")
    scene = rooms.shipped_scene("live-ring")
    (one, _), (two, _) = (design(scene, folder, threads, repeats=9) for threads in (1, 2))
    print(f"auto on live-ring: {one:.3f} s on one thread, {two:.3f} s on two, "
          f"a gain of {one / two:.2f}")


def drag_path():
    """Places for zone "a": a figure of eight, 1.2 m wide, at up to 0.9 m/s."""
    angles = 2 * np.pi * np.arange(1, MOVES + 1) / 157
    return np.column_stack([0.6 * np.sin(angles), 0.5 + 0.2 * np.sin(2 * angles)]).tolist()


def drag_daemon(daemon):
    """Returns each move's seconds until it sounded, and some filters with their zone's place."""
    places = {}

    def move(x, y):
        start = time.perf_counter()
        revision = daemon.call("MoveZone", id="a", x=x, y=y).revision
        places[revision] = {"x": x, "y": y}
        daemon.call("WaitAudible", revision=revision, firstSample=True)
        return time.perf_counter() - start

    def download(program):
        return program, list(daemon.call("DownloadFilters", program=program))

    moves, downloads = [], []
    with concurrent.futures.ThreadPoolExecutor(16) as pool:
        start = time.perf_counter()
        for index, place in enumerate(drag_path()):
            time.sleep(max(start + index / MOVES_PER_SECOND - time.perf_counter(), 0))
            moves.append(pool.submit(move, *place))
            if (index + 1) % MOVES_PER_SAMPLE == 0:
                downloads.append(pool.submit(download, ("one", "two")[len(downloads) % 2]))
    samples = [(program, places[chunks[0].revision], np.array([each.taps for each in chunks]).T)
               for program, chunks in (each.result() for each in downloads)]
    return [each.result() for each in moves], samples


def contrast_shortfall_db(scene, folder, program, place, taps):
    """How far the contrast of `taps` lies under that of the design that the zone would rest on."""
    scene = copy.deepcopy(scene)
    scene["zones"][0]["circle"]["center"] = place
    design(scene, folder, threads=2)
    resting, moving = (oracle.score(scene, program, each, between=True).contrast_db
                       for each in (taps_in(folder, program), taps))
    return resting - moving


def drag(folder, baseline_seconds):
    scene = rooms.shipped_scene("live-ring")
    for program in scene["programs"]:
        program["source"] = {"noise": {}}
    (folder / "drag.json").write_text(json.dumps(scene))
    daemon = processes.Daemon(processes.load_api(processes.generate_stubs(folder)),
                              folder / "state", folder / "log", ["--scene", folder / "drag.json"])
    try:
        daemon.settle()
        seconds, samples = drag_daemon(daemon)
        status = daemon.settle()
        megabytes = peak_megabytes(daemon.process.pid)
    finally:
        daemon.stop()
    median, high, worst = 1000 * np.percentile(seconds, [50, 95, 100])
    print(f"live-ring, {MOVES} moves at {MOVES_PER_SECOND} a second: {megabytes:.0f} MB, "
          f"{status.programs[0].filter_updates} sets of filters a program, "
          f"{status.device.dropouts} dropouts\n"
          f"  request to first sample: median {median:.1f} ms, p95 {high:.1f} ms, "
          f"worst {worst:.1f} ms\n"
          f"  p95 is 1/{1000 * baseline_seconds / high:.0f} of the baseline (target: 1/120)")
    median, high, worst = np.percentile(
        [contrast_shortfall_db(scene, folder, *sample) for sample in samples], [50, 95, 100])
    print(f"  contrast under the resting design's, in {len(samples)} samples: "
          f"median {median:.2f} dB, p95 {high:.2f} dB, worst {worst:.2f} dB (target: 2)")


def growth(folder):
    base = rooms.shipped_scene("live-ring")
    del base["programs"][1]
    points, taps, loudspeakers = (copy.deepcopy(base) for _ in range(3))
    for zone in points["zones"]:
        zone["spacing"] /= 10**0.5
    taps["design"]["taps"] *= 10
    ring = rooms.ring(10 * len(base["room"]["loudspeakers"]))
    loudspeakers["room"]["loudspeakers"] = [{"position": {"x": x, "y": y}} for x, y in ring]
    print("One program of live-ring, by the report's time:")
    for name, scene in [("as it is", base), ("ten times the points", points),
                        ("ten times the taps", taps), ("ten times the loudspeakers", loudspeakers)]:
        _, megabytes = design(scene, folder, repeats=2)
        report = json.loads((folder / "report.json").read_text())["programs"][0]
        print(f"  {name:27} {report['designSeconds']:6.3f} s, {report['iterations']:3} steps, "
              f"{megabytes:4.0f} MB")


def main():
    parts = sys.argv[1:] or ["fresh", "drag", "growth"]
    if not set(parts) <= {"fresh", "drag", "growth"}:
        sys.exit(__doc__)
    # In the build folder, because /tmp may be in memory, where storing a change would cost nothing.
    with tempfile.TemporaryDirectory(dir=processes.BIN.parent) as name:
        folder = Path(name)
        baseline_seconds = time_baseline(folder) if parts != ["growth"] else None
        if "fresh" in parts:
            fresh(folder, baseline_seconds)
        if "drag" in parts:
            drag(folder, baseline_seconds)
        if "growth" in parts:
            growth(folder)


if __name__ == "__main__":
    main()
