"""What is the same on every vintage. The end of a run reads it, so it loads no pandas."""

HEADLINE_METHOD = "pciv_leave_own_out"
# Ends the name of a method of placebo.csv that is fitted on observed prices alone.
OBSERVED = "_observed"
TEST_SIZE = 0.05
LEAST_COVERAGE = 0.9
# For a caller that gives none. A run takes its seeds from config/config.yaml.
SEED = 20190827
