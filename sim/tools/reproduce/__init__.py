"""The case study of Chen, Zhang, Hui and Song: a day of single-hour problems, solved by every method."""
