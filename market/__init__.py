"""PJM's regulation market as pure functions. Internal: docs/python.md lists the public names."""
