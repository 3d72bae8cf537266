"""Fitting the signal emulator to a recording, and measuring how close it comes."""
