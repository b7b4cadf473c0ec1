"""Hold a run's exhibits to the numbers in config/expected, which no estimate or exhibit reads."""
