from pciv.experiments.calibration import KnownPanel, KnownPanels

__all__ = ["KnownPanel", "KnownPanels"]
