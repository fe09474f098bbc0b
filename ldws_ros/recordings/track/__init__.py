"""The logs of test runs, which the judges read. Start at `logs`."""
