"""Keeps the modules of `pciv.experiments` within reach of a plain `import pciv`."""
