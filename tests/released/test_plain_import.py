"""What a plain `import pciv` put within reach in 0.2.0 still is, though it now loads lazily."""

import subprocess
import sys

import pytest

PATHS = (
    "algebra.factors.cholesky",
    "calendars.steps",
    "diagnostics.clusters.influence",
    "errors.PCIVError",
    "estimators.gmm.TwoStepGMM",
    "estimators.pooled.Pooled",
    "experiments.placebo.Placebo",
    "inference.anderson_rubin.ConfidenceSet",
    "simulation.paper_process.CONDITIONS",
    "terms.expansion",
    "terms.functions",
)


@pytest.mark.slow
def test_inner_modules_are_attributes_and_nothing_loads_before_its_use():
    lines = ["import pciv, sys", "assert 'pandas' not in sys.modules"]
    lines += [f"pciv.{path}" for path in PATHS]
    lines += ["assert not hasattr(pciv, 'nothing') and not hasattr(pciv.inference, 'nothing')"]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)
