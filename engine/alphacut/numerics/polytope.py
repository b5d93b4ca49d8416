"""The unit cube cut by one plane, Σ size · share = room with size >= 0: probabilities that must sum to 1."""

import numpy as np

from alphacut.numerics.arrays import Floats


def best_vertex(worth: Floats, size: Floats, room: Floats) -> Floats:
    """The shares (..., k) that fill the room (...) greedily, in order of `worth` for each unit of size."""
    order = np.argsort(-worth, axis=-1, kind="stable")
    sizes = np.take_along_axis(np.broadcast_to(size, worth.shape), order, axis=-1)
    taken_before = np.zeros(sizes.shape)
    taken_before[..., 1:] = np.cumsum(sizes[..., :-1], axis=-1)  # subtracting a large size would lose the small ones
    left = room[..., None] - taken_before
    divisor = np.where(sizes > 0, sizes, np.inf)  # what has no size gets no share
    share = np.empty(worth.shape)
    np.put_along_axis(share, order, np.clip(left / divisor, 0, 1), axis=-1)
    return share


def onto_plane(share: Floats, size: Floats, room: Floats) -> Floats:
    """Move shares (..., k) straight towards all ones or all zeros until they fill the room."""
    missing = (room - (size * share).sum(axis=-1))[..., None]
    goal = np.where(missing > 0, 1.0, 0.0)
    way = goal - share
    capacity = (size * way).sum(axis=-1, keepdims=True)
    fraction = missing / np.where(capacity == 0, np.inf, capacity)
    moved: Floats = share + np.clip(fraction, 0, 1) * way
    return moved
