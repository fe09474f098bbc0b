"""Recorded drives: reading them and writing what the stack made of them.

`bags` and `tables` read the file formats, and the rest builds on them:

- `ldws replay` goes from `sources` through `replay` to `results`. `ldws calibrate` reads `sources` too.
- `ldws assess` reads `track` logs, and `ldws simulate` writes them.
- The bag player publishes the steps of `playback`.
"""
