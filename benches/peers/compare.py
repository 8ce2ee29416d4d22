"""Runs Scree and its peers on the same problems, and prints the ratios."""

import argparse
import tempfile
from pathlib import Path

import beds
import chute
import collapse
import large
import mesh_walls
import outlines
import polyhedra
from programs import describe_programs


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/peers/run", description=__doc__)
    comparisons = ["beds", "collapse", "polyhedra", "mesh_walls", "outlines", "large"]
    parser.add_argument("--only", choices=comparisons, help="run one comparison")
    parser.add_argument("--grains", type=int, default=32_000, help="the spheres in the smaller beds")
    parser.add_argument("--chute", type=Path, metavar="FILE", help="instead, compare profiles on LAMMPS's data.chute")
    arguments = parser.parse_args()

    describe_programs()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        if arguments.chute:
            chute.compare(work, arguments.chute.resolve())
            return
        if arguments.only in (None, "beds"):
            beds.compare(work, arguments.grains)
        if arguments.only in (None, "collapse"):
            collapse.compare(work)
        if arguments.only in (None, "polyhedra"):
            polyhedra.compare(work)
        if arguments.only in (None, "mesh_walls"):
            mesh_walls.compare(work)
        if arguments.only in (None, "outlines"):
            outlines.compare()
        if arguments.only in (None, "large"):
            large.compare(work)


if __name__ == "__main__":
    main()
