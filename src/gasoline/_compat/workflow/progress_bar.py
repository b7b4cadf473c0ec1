"""`gasoline.workflow.progress_bar` of 0.2.0, which has joined `progress`."""

from gasoline.workflow.progress import STAGES as STAGES
from gasoline.workflow.progress import ProgressBar as ProgressBar
