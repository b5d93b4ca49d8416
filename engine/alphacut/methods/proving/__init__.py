"""How `extension` proves a range: a candidate, its certificate, and then branch and bound. See docs/proofs.md."""
