"""How `extension` proves a range: a candidate, its certificate, and then branch and bound.

`problems` holds the extremes that are sought, and `prover` tries `surveying`, `climbing` and `branching` on them in
turn. `fallback` searches what is left. docs/proofs.md has the mathematics, and docs/architecture.md the words.
"""
