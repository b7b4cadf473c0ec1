"""Keeps the modules of `pciv.estimators` within reach of a plain `import pciv`."""
