"""Read and check the vintage files. The Snakefile imports this, so it loads no pandas."""
