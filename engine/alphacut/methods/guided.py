"""The range of a measure whose extremes lie near those of its guides."""

from collections.abc import Mapping, Sequence

import numpy as np

from alphacut.methods.answer import Answer
from alphacut.methods.attained import Extremes
from alphacut.models.core.capabilities import Guided
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.caps import Cap, report_cap

_MOST_ROUNDS = 12
_GAIN = 1e-12
_MOST_SECONDS = 10.0  # of a round, for each problem


class _End:
    """A problem is one time of one box, and each has a point (parameter, problem)."""

    def __init__(self, evaluator: Guided, lower: Floats, upper: Floats, sense: int) -> None:
        self.evaluator = evaluator
        self.sense = sense
        self.times = evaluator.shape[0]
        self.lower, self.upper = (np.repeat(end, self.times, axis=1) for end in (lower, upper))
        self.point = (self.lower + self.upper) / 2

    def follow(self, answers: Sequence[Answer]) -> None:
        """Where guides share a parameter, that with the widest range has the last word."""
        widths = [np.nan_to_num(np.diff(answer.cuts, axis=-1)).mean() for answer in answers]
        for number in np.argsort(widths, kind="stable"):
            arguments = answers[number].arguments
            if arguments is not None:
                rows = self.evaluator.inputs.rows_of(self.evaluator.guides[number].inputs.parameters)
                own = arguments[..., int(self.sense > 0), :].reshape(-1, len(rows)).T
                self.point[rows] = np.where(np.isnan(own), self.point[rows], own)
        self.point = np.clip(self.point, self.lower, self.upper)
        self.value = self._values(self.point, np.arange(self.point.shape[1]))

    def _values(self, points: Floats, problems: np.ndarray) -> Floats:
        """Signed."""
        values = self.evaluator.evaluate(self.evaluator.inputs.at(points))
        return np.asarray(self.sense * values[np.arange(len(problems)), problems % self.times, 0])

    def _keep_better(self, points: Floats, problems: np.ndarray, values: Floats) -> None:
        order = np.argsort(values, kind="stable")  # of several for one problem, the last is kept
        better = order[values[order] > self.value[problems[order]]]
        self.value[problems[better]] = values[better]
        self.point[:, problems[better]] = points[:, better]

    def try_other_ends(self, wanted: Bools) -> None:
        """Each parameter by itself goes to its ends and its middle, then all those that gain do, until none gains."""
        problems = np.flatnonzero(wanted)
        for _ in range(_MOST_ROUNDS):
            lower, upper, point = (array[:, problems] for array in (self.lower, self.upper, self.point))
            choices = np.stack([lower, upper, (lower + upper) / 2])
            choice, row, place = np.nonzero(choices != point)
            if not len(place):
                return
            if len(place) * self.evaluator.cost().seconds > _MOST_SECONDS * len(problems):
                break
            trials, before = point[:, place], self.value[problems]
            trials[row, np.arange(len(row))] = choices[choice, row, place]
            values = self._values(trials, problems[place])
            self._keep_better(trials, problems[place], values)
            gains = np.flatnonzero(values > before[place] + _GAIN * np.abs(before[place]))
            if not len(gains):
                return
            gains = gains[np.argsort(values[gains], kind="stable")]
            point[row[gains], place[gains]] = choices[choice[gains], row[gains], place[gains]]
            moved = np.unique(place[gains])
            problems = problems[moved]
            self._keep_better(point[:, moved], problems, self._values(point[:, moved], problems))
        report_cap(Cap.SCAN)


def guided_extremes(
    evaluator: Guided, boxes: Mapping[int, tuple[Floats, Floats]], answers: Sequence[Answer], proven: Floats, gap: float
) -> Extremes:
    """`answers` are the guides', with their arguments. `proven` (box, time, 1, bound) spares what is done."""
    ends = [_End(evaluator, *box, sense) for sense, box in boxes.items()]
    for end in ends:
        end.follow(answers)
    width = ends[0].value + ends[1].value
    for end, bound in zip(ends, proven.reshape(-1, 2).T, strict=True):
        end.try_other_ends(~(end.sense * bound - end.value <= gap * width / 2))
    values = np.stack([end.sense * end.value for end in ends], axis=-1).reshape(proven.shape)
    return Extremes(values, lambda: np.stack([end.point.T for end in ends], axis=1).reshape(*proven.shape, -1))
