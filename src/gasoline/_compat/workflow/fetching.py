"""What the rule `fetch` of 0.1.0 and 0.2.0 calls."""


def requeue_if_files_changed(source_key: str, forget_job_of: object = None) -> None:
    """Nothing is left to do here: the run's `_Judge` checks each receipt."""
