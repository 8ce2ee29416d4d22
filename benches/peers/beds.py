"""The throughput of explicit Hertz-Mindlin steps, in a settled bed and in a flowing one."""

import math
from pathlib import Path

from programs import THERMO, LammpsRun, Material, lammps, read_grains, scree, write_data

SCENE = Path(__file__).with_name("bed.toml")
DIAMETER = 0.002
MATERIAL = Material(young=1e7, poisson=0.25, restitution=0.3, friction=0.5)
STEP = 1e-5
WARM_UP, TIMED = 100, 1000
# LAMMPS gets the best of these skins, in diameters, and Scree the best of as many runs.
SKINS = (0.05, 0.1, 0.2)
GRAVITY = {"settled": [0, 0, -9.81], "flowing": [6.94, 0, -6.94]}


def styles() -> dict[str, tuple[str, str]]:
    """The commands for pairs and the law for walls. The older style has the same springs, and another dashpot."""
    normal, shear = MATERIAL.moduli()
    older = f"{4 / 3 * normal} {8 * shear} 5e8 2.5e8 {MATERIAL.friction} 1"
    return {
        "granular": (f"pair_style granular\npair_coeff * * {MATERIAL.granular()}", f"granular {MATERIAL.granular()}"),
        "gran/hertz/history": (f"pair_style gran/hertz/history {older}\npair_coeff * *", f"hertz/history {older}"),
    }


def run_lammps(work: Path, style: str, skin: float, size: list[float], gravity: list[float]) -> LammpsRun:
    pairs, wall_law = styles()[style]
    walls = [f"fix {axis} all wall/gran {wall_law} {axis}plane 0 {end}" for axis, end in zip("xyz", size, strict=True)]
    commands = [
        f"read_data bed.data\n{pairs}\nneighbor {skin * DIAMETER} bin\nneigh_modify every 1 delay 0 check yes",
        f"fix pull all gravity {math.hypot(*gravity)} vector {gravity[0]} {gravity[1]} {gravity[2]}",
        *walls,
        f"fix move all nve/sphere\ntimestep {STEP}\n{THERMO}\nrun {WARM_UP}\nrun {TIMED}",
    ]
    return lammps(work, "f f f", "\n".join(commands))


def compare(work: Path, grains: int) -> None:
    side = math.sqrt(grains * math.pi / 6 / 0.59 / 30)
    size = [side * DIAMETER, side * DIAMETER, 80 * DIAMETER]
    common: dict[str, object] = {"parameters.side": side}
    source: dict[str, object] = {"grains.0.count": grains}
    beat = math.sqrt(DIAMETER / 9.81)
    # The projected solver brings each bed near its state quickly, and explicit steps then load its springs.
    for name, gravity in GRAVITY.items():
        approach = (15 if name == "settled" else 6) * beat
        common["gravity"] = gravity
        explicit = f"method = 'explicit', time_step = {STEP}"
        stages = (
            f"[{{ duration = {approach}, solver.method = 'projected' }}, "
            f"{{ duration = {2500 * STEP}, solver = {{ {explicit}, local_damping = {0.5 * (name == 'settled')} }} }}]"
        )
        scree(SCENE, work / name, {**common, **source, "stages": stages})
        source = {"grains": f"[{{ shape = 'bead', material = 'bead', file = '{work / name / 'final.csv'}' }}]"}
        write_data(work / "bed.data", read_grains(work / name), [0, 0, 0], size)

        # The second warm-up stage compiles the kernel that carries history over.
        warm_up = f"{{ duration = {WARM_UP * STEP / 2}, solver = {{ {explicit} }} }}"
        stages = f"[{warm_up}, {warm_up}, {{ duration = {TIMED * STEP} }}]"
        # The codes take turns, so that a slow spell of the machine hits them alike.
        own = []
        peers: dict[str, list[LammpsRun]] = {style: [] for style in styles()}
        for skin in SKINS:
            own.append(scree(SCENE, work / "timed", {**common, **source, "stages": stages}))
            for style, runs in peers.items():
                runs.append(run_lammps(work, style, skin, size, gravity))

        seconds = min(summary["wall_clock"]["stages"][2] for summary in own)
        row = own[0]["last_row"]
        each = 1e9 / (grains * TIMED)
        print(f"\n{name} bed: {grains} spheres, {row['contacts'] / grains:.2f} contacts each, {TIMED} steps")
        energy = row["kinetic_energy"] - row["rotational_energy"]
        print(f"  {'Scree':<28}{seconds * each:6.0f} ns per grain-step   kinetic energy {energy:.3e}")
        for style, runs in peers.items():
            best = min(runs, key=lambda run: run.seconds)
            print(
                f"  {'LAMMPS ' + style:<28}{best.seconds * each:6.0f} ns per grain-step   "
                f"kinetic energy {best.kinetic_energy:.3e}   Scree's throughput is {best.seconds / seconds:.2f} times",
                flush=True,
            )
