"""Compiles a structure into a decision diagram."""
