"""Regressors that fit one calibration line."""
