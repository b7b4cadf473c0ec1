from pciv.diagnostics.clusters import monotonicity_test, slope_strength_test, slopes_differ_test

__all__ = ["monotonicity_test", "slope_strength_test", "slopes_differ_test"]
