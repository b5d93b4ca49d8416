"""The members of a structure that are no models of their own: given, unrepaired, repaired, tested or renewed."""
