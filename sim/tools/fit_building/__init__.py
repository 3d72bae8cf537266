"""Estimating a building's thermal model from its trend log."""
