"""Ten minutes of 20 clients that drag, with uploads and bad requests, on JACK's dummy driver.

JACK tells every client of every dropout, so the idle client has a server of its own.
"""

import argparse
import itertools
import math
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

os.environ |= {"GRPC_ENABLE_FORK_SUPPORT": "0", "JACK_NO_START_SERVER": "1",
               "JACK_NO_AUDIO_RESERVATION": "1", "JACK_DEFAULT_SERVER": f"soak-{os.getpid()}"}
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

import grpc  # noqa: E402

import processes  # noqa: E402
import rooms  # noqa: E402

CLIENTS = 20
MOVES_A_SECOND = 10


class Jack:
    """A server that does not wait for a late client, as with a real card."""

    def __init__(self, name, period, folder):
        self._log = folder / f"{name}.log"
        self._processes = []
        self._environment = {**os.environ, "JACK_DEFAULT_SERVER": name}
        self.start("jackd", "-n", name, "-d", "dummy", "-r", "48000", "-p", str(period), "-P", "32")
        processes.run("jack_wait", "--wait", "--server", name)

    def start(self, *words):
        with open(self._log, "a") as log:
            self._processes.append(subprocess.Popen([*processes.TIED_TO_PARENT, *words], stdout=log,
                                                    stderr=log, env=self._environment))

    def faults(self):
        """Cycles in which a client was late, and those for which the server itself woke late."""
        text = self._log.read_text()
        return np.array([len(re.findall(r"JackEngine::XRun: client", text)),
                         text.count("JackTimedDriver::Process XRun")])

    def stop(self):
        for process in reversed(self._processes):
            process.terminate()
            process.wait()


def own_client(daemon):
    channel = grpc.insecure_channel(daemon.address, [("grpc.enable_http_proxy", 0),
                                                     ("grpc.use_local_subchannel_pool", 1)])
    client = daemon.holding("")
    client.stub = daemon.api.ZonedStub(channel)
    return client


def drag(client, index, over):
    """Returns seconds until each move was stored, and for the first client until it sounded."""
    stored, audible = [], []
    zone, y = ("a", 0.5) if index % 2 == 0 else ("b", -0.5)
    time.sleep(index / CLIENTS / MOVES_A_SECOND)
    while not over.is_set():
        start = time.monotonic()
        change = client.call("MoveZone", id=zone, x=0.3 * math.sin(start), y=y + index / 1000)
        stored.append(time.monotonic() - start)
        if index == 0:
            client.call("WaitAudible", revision=change.revision, firstSample=True)
            audible.append(time.monotonic() - start)
        over.wait(start + 1 / MOVES_A_SECOND - time.monotonic())
    return stored, audible


def upload(client, folder, over):
    for count in itertools.count():
        if over.wait(2):
            return count
        client.zonectl("calibration", "upload", folder)
        client.call("DeleteCalibration", id=folder.name)


def misbehave(client, over):
    requests = [("MoveZone", {"id": "none"}), ("MoveZone", {"id": "a", "x": "NaN"}),
                ("UpdateDesign", {"design": {"taps": 2 ** 30}}),
                ("ApplyScene", {"scene": rooms.ring_scene(512, taps=65536, method="auto")})]
    for count, (method, fields) in enumerate(itertools.cycle(requests)):
        if over.wait(0.1):
            return 2 * count
        assert client.get(f"/none/{count}")[0] == 404
        try:
            client.call(method, **fields)
        except grpc.RpcError:
            continue
        raise AssertionError(f"{method} was not refused")


def usage(daemon):
    folder = Path(f"/proc/{daemon.process.pid}")
    status = (folder / "status").read_text()
    return (int(re.search(r"RssAnon:\s+(\d+)", status)[1]) / 1000,
            int(re.search(r"Threads:\s+(\d+)", status)[1]), len(os.listdir(folder / "fd")))


def percentiles(seconds):
    return ", ".join(f"{name} {1000 * np.percentile(seconds, share):.0f} ms" for name, share in
                     [("median", 50), ("95%", 95), ("99%", 99), ("worst", 100)])


def soak(daemon, servers, lab, seconds):
    before = daemon.settle().device
    faults = [server.faults() for server in servers]
    over, samples, peak_load = threading.Event(), [], 0
    with ThreadPoolExecutor(CLIENTS + 2) as pool:
        drags = [pool.submit(drag, own_client(daemon), index, over) for index in range(CLIENTS)]
        uploads = pool.submit(upload, own_client(daemon), lab, over)
        refusals = pool.submit(misbehave, own_client(daemon), over)
        try:
            for _ in range(seconds):
                time.sleep(1)
                samples.append(usage(daemon))
                peak_load = max(peak_load, daemon.status().device.peak_load)
        finally:
            over.set()
    after = daemon.status().device
    stored = [each for future in drags for each in future.result()[0]]
    print(f"{seconds} s: {len(stored)} moves, {uploads.result()} uploads and {refusals.result()} "
          f"bad requests; real-time priority: {after.real_time}, locked: {after.memory_locked}")
    print(f"until stored: {percentiles(stored)}")
    print(f"until the first sample: {percentiles(drags[0].result()[1])}")
    for name, server, earlier in zip(["zoned", "an idle client"], servers, faults):
        late, overslept = server.faults() - earlier
        print(f"{name}: late in {late} cycles, and its server in {overslept}")
    print(f"zoned was told of {after.dropouts - before.dropouts} dropouts; callbacks that took "
          f"longer than their audio: {after.overloads - before.overloads}; load {after.load:.2f}, "
          f"at worst {peak_load:.2f}")
    for name, values in zip(["memory in MB", "threads", "descriptors"], zip(*samples)):
        print(f"{name}, by tenths of the run:",
              *(f"{np.median(part):.0f}" for part in np.array_split(values, 10)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--period", type=int, default=512, help="JACK's, in frames")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root, name = Path(scratch), os.environ["JACK_DEFAULT_SERVER"]
        servers = [Jack(each, arguments.period, root) for each in (name, f"{name}-idle")]
        servers[1].start("jack_thru")
        daemon = processes.Daemon(
            processes.load_api(processes.generate_stubs(root)), root / "state", root / "log",
            ["--device", "system", "--scene", rooms.ROOT / "scenes" / "live-ring.json"])
        try:
            soak(daemon, servers, rooms.write_calibration(root / "lab", 48000), arguments.seconds)
        finally:
            for each in (daemon, *servers):
                each.stop()


if __name__ == "__main__":
    main()
