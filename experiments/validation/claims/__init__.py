"""What the five papers print, beside what their equations give."""

from experiments.validation.claims import hntsa, mayengo, mpele, nyakinda, raymond

PAPERS = {
    "Mpele": mpele,
    "Raymond": raymond,
    "Mayengo": mayengo,
    "Nyakinda": nyakinda,
    "Hntsa": hntsa,
}
"""Each module has `claims()` and `FIGURES`."""
