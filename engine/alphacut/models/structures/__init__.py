"""Structures of independent members."""
