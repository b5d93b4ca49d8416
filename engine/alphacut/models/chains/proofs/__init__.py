"""Gradients and proven slopes of a chain's expected rewards.

`timed` expands a reward at one time, `all_times` at all times more loosely, and `points` bounds its value alone.
`steady` expands a long-run ratio by elimination, and `excursions` by iteration. docs/proofs.md has the mathematics,
and docs/architecture.md the words.
"""
