"""`ldws replay`: the loop that feeds a recording to the pipeline, its batches and its results."""
