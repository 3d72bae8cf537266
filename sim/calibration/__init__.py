"""Fitting the built-in models to data, and measuring how close they come."""
