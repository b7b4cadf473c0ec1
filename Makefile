# Short names for `python reproduce.py`. `make PYTHON=python3.12` chooses the interpreter of .venv,
# and `make ARGS="--config vintage=public-annual"` passes arguments to Snakemake.
REPRODUCE := $(if $(PYTHON),$(PYTHON) reproduce.py --python $(PYTHON),python3 reproduce.py)

.PHONY: all test test-quick docs .venv/installed .venv/installed-dev

all:
	@$(REPRODUCE) $(ARGS)

test test-quick docs:
	@$(REPRODUCE) $@

.venv/installed:
	@$(REPRODUCE) install

.venv/installed-dev:
	@$(REPRODUCE) install-dev
