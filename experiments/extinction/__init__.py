"""How likely is collapse? `risk`, `sweep` and `sensitivity`."""
