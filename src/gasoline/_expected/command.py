"""`gasoline verify --expected`."""

from collections.abc import Sequence

from gasoline._expected.verdict import RESULTS, SIMULATION, has_expected, renew, verdict_on


def check_expected(named: Sequence[str], renews: bool) -> int:
    """Print the verdict on these vintages, or else on all that are built. 0 is `reproduced`."""
    built = sorted({path.parent.name for path in RESULTS.glob("*/tables")} - {SIMULATION})
    # The simulation alone must not pass for the replication, as after a run on synthetic data.
    chosen = list(named) or [*filter(has_expected, built)] or built or ["public-monthly"]
    names = list(dict.fromkeys([*chosen, SIMULATION]))
    if renews:
        for name in names:
            print(f"Renewed the expected numbers of {renew(name)} exhibits of {name}.")
        return 0
    verdict = verdict_on(names)
    if others := [name for name in built if name not in names]:
        print(f"Not compared: {', '.join(others)}.")
    print(verdict.sentence, *verdict.details, sep="\n  ")
    return 0 if verdict.status == "reproduced" else 1
