"""Figures, drawn from the tables of results."""
