"""Does a deterministic result hold? `equilibria`, `converge` and `papers`."""
