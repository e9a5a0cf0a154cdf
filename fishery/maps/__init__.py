"""A lake on a map: its outline, its cells, and the places on it."""
