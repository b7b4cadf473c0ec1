"""Run the jobs. The Snakefile imports this, so nothing here may load NumPy or pandas."""
