"""Chains whose rates depend on time. They are solved by RK4, and their ranges are searched, not proven.

`rates` reads and checks the expressions, `programs` compiles them for the kernel, and `matrices` lays out the chain.
`solver` goes through the same stages as an inspected chain does, so the two share their measures.
"""
