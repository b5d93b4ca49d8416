"""What every model is made of: its inputs, its evaluators, their capabilities, and the measures."""
