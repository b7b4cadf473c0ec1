"""Generate the raw files of the synthetic vintage."""

from pathlib import Path

from gasoline.synthetic.layouts import write_world
from gasoline.synthetic.world import draw_world
from gasoline.taxes.rules import load_rules


def run(law: list[Path], schema: Path, files: list[Path], seed: int) -> None:
    """Draw a world from `seed` under the tax rules in the folder of `law`."""
    write_world(draw_world(seed, load_rules(law[0].parent, schema)), files[0].parent)
    # The rules of an older study folder name fewer files, and no record would cover the rest.
    for path in set(files[0].parent.glob("*.txt")) - set(files):
        path.unlink()
