"""Names that `gasoline.workflow.plan` had in 0.1.0."""

from gasoline.workflow.last_lines import WIDTH as WIDTH
