"""Integrals of a structure's probability over time."""
