"""Monotone curves with errors in both methods. docs/validation/curves.rst gives the reasoning."""
