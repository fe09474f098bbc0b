"""Readers of recorded drives: bags, videos, folders of images, tables of signals and test logs."""
