"""The velocity profile of LAMMPS's chute benchmark after 20,000 steps, from both codes."""

import sys
from pathlib import Path

from programs import SCENES, THERMO, Grain, lammps, read_grains, scree

STEPS = 20_000
LAYER = 3.0
FEWEST_GRAINS = 500
TOLERANCE = 0.02


def profile(grains: list[Grain]) -> dict[int, float]:
    """The mean downhill speed of the moving grains in each well-filled layer."""
    layers: dict[int, list[float]] = {}
    for grain in grains:
        if grain["vx"] != 0:
            layers.setdefault(int(grain["z"] // LAYER), []).append(grain["vx"])
    return {layer: sum(speeds) / len(speeds) for layer, speeds in layers.items() if len(speeds) >= FEWEST_GRAINS}


def compare(work: Path, data: Path) -> None:
    changes: dict[str, object] = {"grains.0.file": data, "stages.0.duration": STEPS * 1e-4, "output.every": 10}
    scree(SCENES / "with_data" / "chute.toml", work / "chute", changes)
    own = profile(read_grains(work / "chute"))
    run = lammps(
        work,
        "p p fs",
        f"read_data {data}\npair_style gran/hooke/history 2e5 NULL 50 NULL 0.5 0\npair_coeff * *\n"
        "neighbor 0.1 bin\nneigh_modify every 1 delay 0\ngroup bottom type 2\ngroup active subtract all bottom\n"
        "neigh_modify exclude group bottom bottom\nfix pull all gravity 1 chute 26\nfix hold bottom freeze\n"
        f"fix move active nve/sphere\ntimestep 1e-4\n{THERMO}\nrun {STEPS}",
    )
    lines = run.dump.read_text().splitlines()
    names = lines[8].split()[2:]
    peer = profile([dict(zip(names, map(float, line.split()), strict=True)) for line in lines[9:]])

    print(f"\nchute after {STEPS} steps\n  height     Scree    LAMMPS  difference")
    differences = {layer: own[layer] / peer[layer] - 1 for layer in sorted(peer)}
    for layer, difference in differences.items():
        print(f"  {(layer + 0.5) * LAYER:6.1f}{own[layer]:10.4f}{peer[layer]:10.4f}{difference:12.2%}")
    if max(map(abs, differences.values())) > TOLERANCE:
        sys.exit(f"the profiles differ by more than {TOLERANCE:.0%}")
