"""The search for a measure's extremes over boxes of parameters. It needs only values, and proves nothing.

`space` maps each box to a unit cube, and `best` keeps the best points. `multistart` decides how much `exploration` each
box gets, and `descent` runs from the points that this finds to the bottom of their basins. `biogeography` is the search
of the method `rkbbo`. In the shapes of arrays, m counts points, n the parameters that vary, and s a point's trials.
"""
