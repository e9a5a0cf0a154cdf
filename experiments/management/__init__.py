"""Which policy does best? `compare` and `tune`."""
