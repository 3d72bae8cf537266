"""The moment of each row of a table."""
