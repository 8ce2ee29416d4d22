"""Up to two million spheres under both solvers: the memory of a sphere, and how the cost of a step grows."""

import json
from pathlib import Path

from programs import call, read_grains, scree

SIDE = 31
DIAMETER = 0.002
# A few steps of each solver. The projected one is cut short, because only the cost of an iteration counts.
STAGES = {
    "explicit": "{ duration = 6e-5, solver = { method = 'explicit', time_step = 2e-6 } }",
    "projected": "{ duration = 4e-3, solver = { time_step = 1e-3, max_iterations = 20 } }",
}


def compare(work: Path) -> None:
    """Tiles one settled bed, since placing and settling millions of grains would take long."""
    upright: dict[str, object] = {"stages.timed.duration": 1e-4, "stages.timed.gravity": "[0, 0, -9.81]"}
    scree("bench_bed", work / "bed", {"parameters.side": SIDE, **upright})
    bed, width = read_grains(work / "bed"), SIDE * DIAMETER
    print("\ntiles of a settled bed")
    for across, along in ((3, 1), (6, 5), (8, 8)):
        with (work / "tiles.csv").open("w") as table:
            table.write("x,y,z\n")
            for x, y in ((i * width, j * width) for i in range(across) for j in range(along)):
                table.writelines(f"{it['x'] + x:.9f},{it['y'] + y:.9f},{it['z']:.9f}\n" for it in bed)
        for method, stage in STAGES.items():
            changes = {
                "grains": f"[{{ shape = 'bead', material = 'bead', file = '{work / 'tiles.csv'}' }}]",
                "walls.box.max": f"[{across * width}, {along * width}, 1]",
                "stages": f"[{stage}]",
            }
            options = [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]
            command = ["scree", "bench", "bench_bed", "--json", "--set", "cases=[]", *options]
            record = json.loads(call(command))["cases"][0]
            cost = 1e9 / record["grain_steps_per_second"] / (record["iterations_per_step"] or 1)
            grains, size = record["grains"], record["bytes_per_grain"]
            print(f"  {method:9} {grains:8} spheres {size:5} bytes each {cost:5.0f} ns", flush=True)
