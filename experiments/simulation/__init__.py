"""What do the agents do? `run`."""
