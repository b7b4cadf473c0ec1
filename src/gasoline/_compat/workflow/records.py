"""Names that `gasoline.workflow.records` had in 0.2.0."""

SETUP_VARIABLE = "GASOLINE_SETUP_CHECKSUM"
