"""`python -m experiments` is the `nyanza` command."""

from experiments.cli import main

main()
