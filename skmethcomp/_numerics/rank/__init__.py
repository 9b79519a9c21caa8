"""Exact order statistics of the slopes between all pairs of points, and the lines they give.

`grid` and `points` recover the numbers that were typed. `slopes` states what a set of pair slopes
must answer; `listed` answers by holding them all, and `search` by counting (`orders`,
`inversions`). `lines`, `symmetric` and `limits` are the published methods in those terms.
"""
