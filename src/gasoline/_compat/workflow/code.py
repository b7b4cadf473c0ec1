"""What the rules of 0.1.0 call."""

from gasoline.workflow.code import module_files


def source_files(step: str) -> list[str]:
    """The files of `gasoline.steps.<step>`."""
    return module_files(f"gasoline.steps.{step}")
