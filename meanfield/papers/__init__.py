"""The five papers, each in its own notation, with closed forms derived from its equations."""

from meanfield.papers import hntsa, mayengo, mpele, nyakinda, raymond

__all__ = ["hntsa", "mayengo", "mpele", "nyakinda", "raymond"]
