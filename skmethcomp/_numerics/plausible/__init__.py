"""What the data cannot rule out about the bias. docs/validation/plausible.rst derives the method.

`screening` sets strays aside, `line` fits a weighted line to the rest, `curves` fits curves to its
residuals, and `rivals` turns those fits into intervals for the bias.
"""
