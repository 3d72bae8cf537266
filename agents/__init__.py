"""Aggregators and buildings."""
