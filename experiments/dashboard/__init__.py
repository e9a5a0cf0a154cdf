"""One run in a browser, beside the baseline, on Solara."""
