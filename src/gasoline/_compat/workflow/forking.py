"""`gasoline.workflow.forking` of 0.2.0, which has joined `step_server`."""

from gasoline.workflow.step_server import ONE_THREAD as ONE_THREAD
from gasoline.workflow.step_server import SWITCH_OFF_VARIABLE as SWITCH_OFF_VARIABLE
from gasoline.workflow.step_server import StepServer as StepServer
from gasoline.workflow.step_server import start_server as start_server
