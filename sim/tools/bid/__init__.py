"""Bidding for real buildings, with the bidder that the simulation uses."""
