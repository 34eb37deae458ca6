"""Valid inequalities and their separation: arrays in, inequalities out, and no solver.

A point holds one value for each node of a `BundleForest`, and node 0 is the empty bundle. In the
scaled space of the perspective model a point is (rho, y); in the unscaled space it is (1, z).
Inequalities are rows of `matrix @ point <= 0`, so the same rows and oracles serve both spaces.
"""
