"""Exact order statistics of the slopes between all pairs of points, and the lines they give.

`grid` and `points` recover the numbers that were typed. `slopes` states what a set of pair slopes
must answer, and `engine` chooses who answers: `listed` holds them all, `shared` sorts them once for
many sets of weights, and `search` only counts them (`counted`, `orders`, `inversions`). `lines`,
`limits` and `symmetric` (with `balance`) are the published methods in those terms.
"""
