"""Decision diagrams: how they are built, and the probabilities and cut sets that they give."""
