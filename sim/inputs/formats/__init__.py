"""A reader for each format. `choice` picks one by a file's content."""
