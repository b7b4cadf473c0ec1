"""Keeps the modules of `pciv.inference` within reach of a plain `import pciv`."""
