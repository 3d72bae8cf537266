"""The bidder's mathematics as pure functions. Internal: docs/python.md lists the public names."""
