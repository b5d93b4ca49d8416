"""Sines in all lanes at once, against the maths library."""

import numba
import numpy as np
import pytest

from alphacut_kernels.runtime import lanes, waves


@numba.njit
def in_place(rows, lead):
    for k in range(len(rows)):
        lanes.store(rows, k, waves.sine(rows, lanes.load(rows, k), lead))


@pytest.mark.parametrize(("lead", "function"), [(0.0, np.sin), (0.5, np.cos)])
def test_small_and_large_phases_and_those_at_zeros_and_peaks(lead, function):
    sizes = np.concatenate([np.geomspace(1e-30, waves.LARGEST_PHASE, 8000), np.arange(800) ** 2 * np.pi / 2])
    phases = np.concatenate([sizes, -sizes])
    phases = np.clip(phases, -waves.LARGEST_PHASE, waves.LARGEST_PHASE)
    rows = lanes.allocate(len(phases) // lanes.WIDE, lanes.WIDE)
    rows.view(np.float64)[:] = phases
    in_place(rows, lead)
    np.testing.assert_allclose(rows.view(np.float64), function(phases), rtol=1e-15, atol=0)
