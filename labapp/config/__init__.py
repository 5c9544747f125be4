"""Bench, campaign and calibration files, as frozen and validated objects in SI."""
