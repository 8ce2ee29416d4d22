#!/usr/bin/env python3
"""Measures what a run asks of the host: its time in a step, the cost of rows, and the time to start."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

Record = dict[str, float]

BEAT = (0.002 / 9.81) ** 0.5
# The step, the number of them, and those between two rows.
STEPS = {"projected": (BEAT / 10, 20, 4), "explicit": (4e-6, 200, 20)}
# What the estimate assumes of a GPU.
BYTES_PER_SECOND, DISPATCH_SECONDS, READBACK_SECONDS = 250e9, 5e-6, 100e-6


def bench(scree: str, method: str, grains: int, steps: tuple[float, int, int], is_fed: bool) -> Record:
    """Times a shallow `bench_bed`, which settles soon, in batches as long as those of a fast GPU."""
    step, count, between_rows = steps
    changes = {
        "parameters.side": (grains / 6.19) ** 0.5,
        "grains.0.region.max.2": 0.012,
        "grains.0.porosity": 0.46,
        "stages.settle.duration": 1.5 * BEAT,
        "stages.timed.solver": f"{{ method = '{method}', time_step = {step} }}",
        "stages.timed.duration": count * step,
        "tuning.batch_seconds": 1000,
        "cases": "[]",
    }
    if between_rows:
        changes["output.every"] = between_rows * step
    if is_fed:
        region = "{ type = 'box', min = [0, 0, 0.02], max = [0.02, 0.02, 0.04] }"
        rate = 40 / (count * step)
        changes["inlets.spout"] = f"{{ shape = 'bead', material = 'bead', rate = {rate}, region = {region} }}"
        changes["inlets.spout.stages"] = "['timed']"
    flags = [f"--set={key}={value}" for key, value in changes.items()]
    reply = subprocess.run([scree, "bench", "bench_bed", "--json", *flags], check=True, stdout=subprocess.PIPE)
    record: Record = json.loads(reply.stdout)["cases"][0]
    return record


def estimated_gpu_seconds(record: Record) -> float:
    moving = record["traffic_per_grain_step"] * record["grains"] / BYTES_PER_SECOND
    return moving + record["dispatches_per_step"] * DISPATCH_SECONDS + record["readbacks_per_step"] * READBACK_SECONDS


def time_steps(scree: str, sizes: list[int]) -> None:
    print("solver, grains: host (us), bytes read, dispatches, readbacks and estimated GPU time (us) in a step")
    for method, steps in STEPS.items():
        for grains in sizes:
            record = bench(scree, method, grains, steps, is_fed=True)
            keys = ["host_microseconds", "bytes_read", "dispatches", "readbacks"]
            figures = [record[f"{key}_per_step"] for key in keys] + [1e6 * estimated_gpu_seconds(record)]
            print(f"{method}, {record['grains']}:", *(f"{it:.2f}" for it in figures))
            print(f"  it made {record['creations']} buffers, bind groups or pipelines", flush=True)


def time_rows(scree: str, repeats: int) -> None:
    def seconds(between_rows: int) -> float:
        return bench(scree, "explicit", 27_000, (4e-6, 1000, between_rows), is_fed=False)["seconds"]

    pairs = [(seconds(0), seconds(10)) for _ in range(repeats)]
    without, with_rows = map(min, zip(*pairs, strict=True))
    print(f"a row every ten steps: {with_rows:.2f} s over {without:.2f} s = {with_rows / without:.2f}", flush=True)


def time_start(scree: str, repeats: int) -> None:
    for method in STEPS:
        times = []
        # The first run fills the driver's cache of shaders.
        for _ in range(repeats + 1):
            with tempfile.TemporaryDirectory() as folder:
                changes = [f"solver.method={method}", "stages.0.duration=1e-4", "checks=[]", "cases=[]"]
                command = [scree, "run", "slide_to_roll", "--out", folder, *(f"--set={it}" for it in changes)]
                started = time.perf_counter()
                subprocess.run(command, check=True, capture_output=True)
                times.append(time.perf_counter() - started)
        print(f"a whole run of one ball, {method}: {min(times[1:]):.2f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scree", default=str(Path(__file__).parent.parent / "target/release/scree"))
    parser.add_argument("--only", choices=["steps", "rows", "start"])
    parser.add_argument("--sizes", nargs="+", type=int, default=[30_000, 1_000_000])
    parser.add_argument("--repeats", type=int, default=3, help="the best of so many runs counts")
    arguments = parser.parse_args()
    if arguments.only in (None, "start"):
        time_start(arguments.scree, arguments.repeats)
    if arguments.only in (None, "rows"):
        time_rows(arguments.scree, arguments.repeats)
    if arguments.only in (None, "steps"):
        time_steps(arguments.scree, arguments.sizes)


if __name__ == "__main__":
    main()
