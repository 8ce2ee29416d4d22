"""Collapses of cubes and tetrapods, in Scree and in Rapier, from the same pack."""

from pathlib import Path

from programs import call, scree

DURATIONS = {"cube": 3, "tetrapod": 7}


def rapier(shape: str, grains: Path, duration: float) -> tuple[float, str]:
    """Returns the seconds taken, and describes the overlaps at the end."""
    seconds, count, mean, largest = call(["rapier-peer", shape, str(grains), str(duration)]).split()
    return float(seconds), f"{count} overlaps, mean {float(mean):.2%} and largest {float(largest):.2%} of an edge"


def compare(work: Path) -> None:
    for shape, duration in DURATIONS.items():
        # One more step within the box leaves the pack as it is released.
        held: dict[str, object] = {"stages.collapse": "{ duration = 0.01, solver.time_step = 0.01 }"}
        scree(f"{shape}_collapse", work / "pack", held)
        summary = scree(f"{shape}_collapse", work / "pile", {})
        own = summary["wall_clock"]["stages"][1]
        print(f"\n{summary['grains']} {shape}s, {duration} s after release; overlaps are measured by Rapier's geometry")
        print(f"  Scree   {own:6.1f} s   {rapier(shape, work / 'pile' / 'final.csv', 0)[1]}")
        seconds, overlaps = rapier(shape, work / "pack" / "final.csv", duration)
        print(f"  Rapier  {seconds:6.1f} s   {overlaps}; Scree takes {own / seconds:.1f} times as long", flush=True)
