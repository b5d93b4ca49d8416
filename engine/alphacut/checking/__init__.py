"""What all input is held to: the size limits, and the rules for names."""
