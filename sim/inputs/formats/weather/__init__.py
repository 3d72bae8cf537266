"""The outdoor temperature: a file for each publisher's format, and `choice` to tell them apart."""
