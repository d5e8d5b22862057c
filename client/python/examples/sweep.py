"""Sweeps a zone across the room, and plots a program's contrast. The defaults suit the demo.

The scene is put back afterwards.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]

from zoned_client import Client, ZonedError


def sweep(client: Client, program: str, zone: str, xs: list[float], y: float) -> list[float]:
    contrasts = []
    for x in xs:
        client.move_zone(zone, x, y)
        client.wait_final()
        overall = client.report(program)["overall"]
        contrasts.append(overall.get("between", overall["control"]).get("contrastDb", np.nan))
        print(f"x = {x:5.2f} m: {contrasts[-1]:4.1f} dB")
    return contrasts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", default="http://127.0.0.1:50080")
    parser.add_argument("--program", default="melody")
    parser.add_argument("--zone", default="a")
    parser.add_argument("--x", type=float, nargs=2, default=[-1, 1], metavar=("FROM", "TO"))
    parser.add_argument("--y", type=float, default=0.6)
    parser.add_argument("--steps", type=int, default=11)
    parser.add_argument("--out", default="sweep.png")
    options = parser.parse_args()

    client = Client(options.server)
    xs = np.linspace(options.x[0], options.x[1], options.steps).tolist()
    scene = client.scene()
    try:
        contrasts = sweep(client, options.program, options.zone, xs, options.y)
    finally:
        client.apply_scene(scene)

    figure = Figure(layout="tight")
    axes = figure.subplots()
    axes.plot(xs, contrasts, marker="o")
    axes.set(xlabel=f"x of zone {options.zone} (m)", ylabel=f"Contrast of {options.program} (dB)")
    axes.grid()
    figure.savefig(options.out)
    print(f"wrote {options.out}")


if __name__ == "__main__":
    try:
        main()
    except ZonedError as error:
        raise SystemExit(f"sweep: {error}")
