"""The speed and memory of weighted pressure matching, beside a dense solve of the same equations.

docs/weighted-pressure-matching.md explains the method. ZONED_TEST_DATA names the folder that holds
office/.
"""

import os
import resource
import tempfile
import time
from pathlib import Path

# Before the linear algebra is loaded.
import timing

import soundfile

import oracle
import rooms
import weighted_oracle

METHODS = ["wpmFd", "wpmTd", "wpmSd"]


def design(scene, folder, *options):
    """Prints and returns the median seconds of `zoned design`, and of the design within it."""
    run = timing.design(scene, folder, *options, repeats=5)
    print(f"  {run.report['method']}: process {run.cpu_seconds:.3f} s, {run.megabytes:.0f} MB; "
          f"design alone {run.design_seconds:.3f} s, {run.report['iterations']} steps")
    return run.cpu_seconds, run.design_seconds


def against_dense(office, folder):
    print("The office at 16 kHz, 9 loudspeakers x 512 taps")
    responses = weighted_oracle.write_office(office, folder / "office")
    # The last one's filters stay in the folder.
    for method in ("wpmFd", "wpmSd", "wpmTd"):
        seconds, design_seconds = design(weighted_oracle.office_scene(method), folder,
                                         "--calibration", folder / "office")
    start = time.process_time()
    dense = weighted_oracle.dense_taps(weighted_oracle.office_scene("wpmTd"), responses)
    dense_seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    error = oracle.power_db(soundfile.read(folder / "one.wav")[0] - dense) - oracle.power_db(dense)
    print(f"  dense: {dense_seconds:.2f} s, {megabytes:.0f} MB; wpm-td is {error:.0f} dB from it\n"
          f"  wpm-td's design is {dense_seconds / design_seconds:.1f} times as fast (target: 10), "
          f"and its whole process {dense_seconds / seconds:.1f} times")


def large(folder):
    print("16 loudspeakers x 1500 taps, 0 to 8 kHz, echoes for 0.18 s (target: under 500 MB)")
    for method in METHODS:
        design(weighted_oracle.paper_sized_scene(method), folder)
    print("live-ring's first program, with 48 loudspeakers x 4096 taps")
    scene = rooms.shipped_scene("live-ring")
    del scene["programs"][1:]
    scene["room"]["loudspeakers"] = rooms.ring_scene(48)["room"]["loudspeakers"]
    for method in METHODS:
        scene["design"].update(taps=4096, method={method: {}})
        design(scene, folder)


def main():
    print("One thread. CPU time, but the clock's for a design alone")
    with tempfile.TemporaryDirectory() as folder:
        if data := os.environ.get("ZONED_TEST_DATA"):
            against_dense(Path(data) / "office", Path(folder))
        else:
            print("The office is skipped: ZONED_TEST_DATA does not name the folder that holds it")
        large(Path(folder))


if __name__ == "__main__":
    main()
