"""Keeps the modules of `pciv.terms` within reach of a plain `import pciv`."""
