"""How far each item of a ranking moves the measure, and how much of the band it accounts for."""

from typing import NamedTuple

import numpy as np

from alphacut.api.resolution import NEAR_ONE, NOISE, resolved
from alphacut.methods.batch import Batch
from alphacut.numerics.arrays import Bools, Floats, pieces
from alphacut.running.plan import Output, Plan

_VARIANTS_AT_ONCE = 256


class Effects(NamedTuple):
    band: Floats  # (bound)
    alone: Floats  # (item, bound): the range when only this item varies
    effect: Floats  # (item)
    width_saved: Floats  # (item)


def _bands(plan: Plan, output: Output, boxes: Floats) -> Floats:
    """(variant, bound) from boxes (bound, parameter, variant)."""
    bands = []
    for part in pieces(boxes.shape[2], _VARIANTS_AT_ONCE):
        corners = np.zeros((len(plan.parameters.names), part.stop - part.start, 4))
        lower, upper = boxes[:, :, part]
        corners[output.model.inputs.parameters] = np.stack([lower, lower, upper, upper], axis=-1)
        answer = output.method.answer(output.evaluator, Batch(plan.parameters, corners, np.zeros(1)))
        bands.append(answer.cuts.reshape(-1, 2))
    return np.concatenate(bands)


def _from_complement(plan: Plan, output: Output, boxes: Floats, complements: Floats) -> Floats:
    """The measure's own bands. An end that is near 0 would be lost in its complement, so it is computed directly."""
    bands = 1 - complements[:, ::-1]
    is_small = bands < 1 - NEAR_ONE
    again = is_small.any(axis=1)
    if again.any():
        bands[again] = np.where(is_small[again], _bands(plan, output, boxes[:, :, again]), bands[again])
    return bands


def effects(
    plan: Plan, output: Output, complement: Output | None, cut: Floats, nominal: Floats, belongs: Bools
) -> Effects:
    """`cut` is (bound, parameter, 1), `nominal` (parameter, 1) and `belongs` (parameter, item)."""
    only_it_varies = np.where(belongs, cut, nominal)
    only_it_is_known = np.where(belongs, nominal, cut)
    boxes = np.concatenate([cut, only_it_varies, only_it_is_known], axis=2)
    bands = _bands(plan, complement or output, boxes)
    widths = bands[:, 1] - bands[:, 0]
    noise = NOISE * np.abs(bands).max(axis=1)
    if complement:
        bands = _from_complement(plan, output, boxes, bands)
    alone = slice(1, 1 + belongs.shape[1])
    whole_width, width_left = widths[0], widths[alone.stop :]
    saves_nothing = (width_left == whole_width) | (np.isfinite(whole_width) & (whole_width - width_left <= noise[0]))
    width_saved = np.where(saves_nothing, 0.0, np.maximum(1 - width_left / whole_width, 0))
    return Effects(bands[0], bands[alone], resolved(widths[alone], noise[alone]), width_saved)
