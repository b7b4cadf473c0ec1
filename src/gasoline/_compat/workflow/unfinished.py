"""`gasoline.workflow.unfinished` of 0.2.0, which has joined `records`."""

from gasoline.workflow.records import JOB_LOCKS as JOB_LOCKS
from gasoline.workflow.records import UNFINISHED as UNFINISHED
from gasoline.workflow.records import mark_unfinished as mark_unfinished
from gasoline.workflow.records import rebuilding as rebuilding
from gasoline.workflow.records import unfinished_outputs as unfinished_outputs
