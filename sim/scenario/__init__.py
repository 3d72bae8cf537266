"""The scenario file: its schema, and how it is read. Imports nothing heavy, so a mistake is refused at once."""
