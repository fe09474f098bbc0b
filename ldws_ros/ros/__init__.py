"""What the nodes share: the base class, the executor, parameters, diagnostics, the graph and its launch."""
