"""Chains with a schedule of inspections.

`schedule` cuts time into stages, each of which is an inspection or the stretch of time between two. `uniformization`
finds values by going forwards through them, and `certifying` proves slopes by going backwards. Where stages recur,
`repeating` speeds up the first and `condensing` the second. docs/architecture.md defines the words.
"""
