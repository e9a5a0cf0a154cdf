"""Read a table of catches as people save it. What is ambiguous is an error, never a guess."""
