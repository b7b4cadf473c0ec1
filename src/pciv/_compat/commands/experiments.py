"""The module joined `pciv.commands.estimates`."""

from pciv.commands.estimates import run_calibrate, run_placebo

__all__ = ["run_calibrate", "run_placebo"]
