"""Identifying the thermal model from a log."""
