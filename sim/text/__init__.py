"""Text on its way in and out: decoding files, wording messages, and printing. Imports nothing heavy."""
