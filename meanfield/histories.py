"""Histories of landings along a deterministic path."""

from dataclasses import replace

import numpy as np

from fishery.layout import Array
from meanfield.fleets import Terms
from meanfield.system import System


class Histories:
    """Remembers each fleet's part of the year's landings, which goes by its effort."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.due = np.full(system.terms.open.shape, np.nan)

    def plan_month(self, state: Array, month: int, terms: Terms, landed: Array) -> Terms:
        """Spread what is left over the open months. In the last, fish twice as fast as needed."""
        system, group = self.system, self.system.layout.group
        if month % 12 == 0:
            effort = system.split(state)[1]
            total = system.fleets.by_group(effort)[group]
            part = np.divide(effort, total, out=1 / system.layout.counts[group], where=total > 0)
            self.due = system.month(month).now.landings[group] * part[:, None]
        left, ahead = (self.due - landed).clip(0), terms.law.season[month % 12, group]
        return replace(
            terms,
            pace=left / np.where(ahead > 0.1, ahead, 1 / 24),
            allowance=np.fmin(terms.allowance, self.due),
        )
