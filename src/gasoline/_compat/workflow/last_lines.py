"""`gasoline.workflow.last_lines` of 0.2.0, which has joined `plan`."""

from gasoline.workflow.plan import WIDTH as WIDTH
from gasoline.workflow.plan import of_failure as of_failure
from gasoline.workflow.plan import of_success as of_success
from gasoline.workflow.plan import say as say
from gasoline.workflow.plan import synthetic_banner as synthetic_banner
from gasoline.workflow.plan import wrapped as wrapped
