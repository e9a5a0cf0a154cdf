"""A paper's own equations. A formula is text that is parsed into a tree, and is never executed."""
