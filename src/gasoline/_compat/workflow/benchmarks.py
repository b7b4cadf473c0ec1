"""`gasoline.workflow.benchmarks` of 0.2.0, which has joined `step_server`."""

from gasoline.workflow.step_server import correct_benchmark as correct_benchmark
from gasoline.workflow.step_server import save_usage as save_usage
