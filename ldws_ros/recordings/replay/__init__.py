"""Runs the pipeline on recordings: a `batch` of jobs, a `job` for each recording, a `loop` over its events."""
