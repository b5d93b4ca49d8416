"""Chains with a schedule of inspections."""
