"""Fit a surplus production model to a catch history."""
