"""The thermal model of a building, and its identification from a log."""
