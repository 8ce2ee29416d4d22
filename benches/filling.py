#!/usr/bin/env python3
"""Times `scree check` on cubes that are filled with ever more grains. It needs no GPU."""

import argparse
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

SMALLEST, LARGEST = 0.8, 1.2
MEAN_CUBED_SCALE = (LARGEST**4 - SMALLEST**4) / (4 * (LARGEST - SMALLEST))


class Fill(NamedTuple):
    shape: str
    volume: float
    porosity: float
    is_periodic: bool = False


SPHERE = "{ type = 'sphere', radius = 0.5 }", math.pi / 6
FILLS = {
    "loose": Fill(*SPHERE, 0.7),
    "dense": Fill(*SPHERE, 0.42),
    "densest": Fill(*SPHERE, 0.4),
    "periodic": Fill(*SPHERE, 0.4, is_periodic=True),
    # Their bounding spheres would not fit, so they are put in by their true shapes.
    "cubes": Fill("{ type = 'box', size = [1, 1, 1] }", 1.0, 0.77),
}


def scene(fill: Fill, count: int) -> str:
    side = (count * fill.volume * MEAN_CUBED_SCALE / (1 - fill.porosity)) ** (1 / 3)
    periods = f"periodic = {{ x = [0, {side}], y = [0, {side}], z = [0, {side}] }}"
    floor = "walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'sand' }"
    return f"""
        {periods if fill.is_periodic else floor}
        materials.sand = {{ density = 1, friction = 0.5 }}
        shapes.grain = {fill.shape}
        stages = [{{ duration = 1 }}]
        [[grains]]
        shape = 'grain'
        material = 'sand'
        count = {count}
        scale = [{SMALLEST}, {LARGEST}]
        region = {{ type = 'box', min = [0, 0, 0], max = [{side}, {side}, {side}] }}
    """


def check(scree: str, file: Path) -> tuple[float, float]:
    """The wall-clock time and the CPU time of all threads."""
    before, started = os.times(), time.perf_counter()
    subprocess.run([scree, "check", file], check=True, stdout=subprocess.DEVNULL)
    wall, after = time.perf_counter() - started, os.times()
    return wall, after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scree", default=str(Path(__file__).parent.parent / "target/release/scree"))
    parser.add_argument("--fills", nargs="+", choices=FILLS, default=list(FILLS))
    parser.add_argument("--counts", nargs="+", type=int, default=[20_000, 200_000, 1_000_000])
    parser.add_argument("--repeats", type=int, default=3, help="the best of so many runs counts")
    arguments = parser.parse_args()
    print(f"{'fill':10}{'grains':>10}{'wall (s)':>10}{'CPU (s)':>10}{'CPU per grain (us)':>20}")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "fill.toml")
        for name in arguments.fills:
            for count in arguments.counts:
                file.write_text(scene(FILLS[name], count))
                runs = [check(arguments.scree, file) for _ in range(arguments.repeats)]
                wall, cpu = map(min, zip(*runs, strict=True))
                print(f"{name:10}{count:10}{wall:10.2f}{cpu:10.2f}{1e6 * cpu / count:20.1f}", flush=True)


if __name__ == "__main__":
    main()
