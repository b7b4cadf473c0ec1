"""Our own analyses: the headline, the checks on it, and the verdicts. See docs/answer.md."""
