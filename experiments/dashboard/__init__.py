"""The live view, on Mesa's SolaraViz."""
