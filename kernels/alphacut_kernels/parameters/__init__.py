"""The α-cuts of parameters, and samples of them."""
