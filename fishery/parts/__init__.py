"""The tables of a scenario. Rates are per year; biomass and effort are in the user's own units."""
