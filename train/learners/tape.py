"""A record of the choices that `rloo` made, each with the rows that it might have taken instead."""

from typing import NamedTuple

import numpy as np
import torch

from mecgym.base.arrays import Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.train.row_inputs import RowInputs
from mecgym.train.scorer import LEAST_PROBABILITY, Layout, Scored, copy

# Each of the two large arrays may take this much. Only what is used is ever touched.
_MOST_BYTES = 2**28


class Choices(NamedTuple):
    """Each array has an entry for each step that had more than one likely row."""

    play: Ints
    decision: Ints
    turn: Ints  # the decision's earlier steps
    part: Ints
    first_row: Ints  # on the tape
    n_rows: Ints
    taken: Ints  # among those rows


class Tape(NamedTuple):
    used: Ints  # the choices and the rows so far
    choices: Choices
    summaries: Floats32  # [choice, feature]
    rows: Floats32  # [row, feature], choice after choice

    @classmethod
    def empty(cls, layout: Layout) -> "Tape":
        n_choices = _MOST_BYTES // 4 // layout.n_summaries
        n_rows = _MOST_BYTES // 4 // len(layout.row_features)
        return cls(
            np.zeros(2, np.int64),
            Choices(*np.empty((len(Choices._fields), n_choices), np.int64)),
            np.empty((n_choices, layout.n_summaries), np.float32),
            np.empty((n_rows, len(layout.row_features)), np.float32),
        )

    def within(self, decisions: range) -> Ints:
        """The choices of those decisions, in the order of their parts."""
        made_in = self.choices.decision[: self.used[0]]
        found = np.flatnonzero((made_in >= decisions.start) & (made_in < decisions.stop))
        return found[self.choices.part[found].argsort(kind="stable")]

    def replay(self, indices: Ints) -> tuple[Choices, RowInputs]:
        choices = Choices._make(field[indices] for field in self.choices)
        owners = np.arange(len(indices)).repeat(choices.n_rows)
        places = np.arange(len(owners)) - (choices.n_rows.cumsum() - choices.n_rows)[owners]
        rows = self.rows.take(choices.first_row[owners] + places, axis=0)
        arrays = choices.part, self.summaries.take(indices, axis=0), rows, owners, places
        return choices, RowInputs._make([*map(torch.from_numpy, arrays), choices.n_rows.max()])

    def forget_before(self, decision: int) -> None:
        """Free the choices that precede the first one of that decision or a later one."""
        (n_choices, n_rows), choices = self.used, self.choices
        later = np.flatnonzero(choices.decision[:n_choices] >= decision)
        first, first_row = (later[0], choices.first_row[later[0]]) if len(later) else self.used
        for array in (*choices, self.summaries):
            array[: n_choices - first] = array[first:n_choices]
        self.rows[: n_rows - first_row] = self.rows[first_row:n_rows]
        choices.first_row[: n_choices - first] -= first_row
        self.used[:] = n_choices - first, n_rows - first_row


@borrowing
def note(
    plays: Ints,
    scored: Scored,
    observations: Floats32,
    n_context: int,
    actions: Ints,
    when: tuple[Ints, Ints],
    tape: Tape,
) -> bool:
    """Whether there was room. `scored` holds probabilities, and `when` decisions and turns.

    Unlikely rows are left out, which saves most of an update's work.
    """
    n_columns, choices = tape.rows.shape[1], tape.choices
    for play in plays:
        (index, first), count = tape.used, scored.counts[play]
        if index == len(tape.summaries) or first + count > len(tape.rows):
            return False
        end, least = first, min(LEAST_PROBABILITY, 0.5 / count)
        for place in range(count):
            row = scored.candidates[play, place]
            if row == actions[play]:
                choices.taken[index] = end - first
            elif scored.scores[play, place] <= least:
                continue
            copy(observations[play, n_context + row * n_columns :], tape.rows[end])
            end += 1
        if end - first > 1:
            choices.play[index], choices.part[index] = play, scored.parts[play]
            choices.decision[index], choices.turn[index] = when[0][play], when[1][play]
            choices.first_row[index], choices.n_rows[index] = first, end - first
            copy(scored.summaries[play], tape.summaries[index])
            tape.used[0], tape.used[1] = index + 1, end
    return True
