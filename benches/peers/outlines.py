"""Explicit steps in a heap of 62-vertex grains, at several counts, beside the same outline as a clump of 726 discs."""

import json
import math
import tomllib

from programs import SCENES, call

DISCS = 726


def discs_along_leaf() -> list[list[float]]:
    """Evenly spaced on the leaf's polygon, and scaled as the stock shape is."""
    leaf = tomllib.loads((SCENES.parent / "shapes/stock.toml").read_text())["leaf"]["polygon"]
    corners, radius = [complex(x, y) for x, y in leaf["vertices"]], leaf["radius"]
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    length = sum(abs(b - a) for a, b in edges)
    area = abs(sum((a.conjugate() * b).imag for a, b in edges)) / 2 + length * radius + math.pi * radius**2
    scale, walked = math.sqrt(math.pi / 4 / area), 0.0
    discs: list[list[float]] = []
    for a, b in edges:
        while len(discs) < DISCS and (ahead := len(discs) * length / DISCS - walked) < abs(b - a):
            centre = scale * (a + (b - a) * ahead / abs(b - a))
            discs.append([centre.real, centre.imag, scale * radius])
        walked += abs(b - a)
    return discs


def report(label: str, changes: dict[str, object]) -> None:
    options = [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]
    record = json.loads(call(["scree", "bench", "bench_outlines", "--json", "--set", "cases=[]", *options]))["cases"][0]
    print(f"  {label:12} {record['grains']:5} grains {record['grain_steps_per_second']:9.0f} grain-steps/s", flush=True)


def compare() -> None:
    print("\nexplicit steps in a heap of outlines")
    for grains in (250, 1000, 2000):
        report("62 vertices", {"parameters.grains": grains})
    clump = f"{{ type = 'clump', discs = {discs_along_leaf()} }}"
    few = {"parameters.grains": 6, "parameters.steps": 50, "stages.settle.duration": 1.2}
    room = {"grains.0.region.max": [3, 7], "walls.box.max": [3, 20]}
    report(f"{DISCS} discs", {**few, **room, "shapes.grain": clump})
