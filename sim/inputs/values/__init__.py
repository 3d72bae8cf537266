"""Which cells of a table hold the wanted quantity, in which unit, and whether they can be trusted."""
