"""What the subcommands `compare`, `trace` and `verify` share. See docs/auditing.md."""
