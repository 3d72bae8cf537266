"""Every file reader. A source passes through these in turn:

1. `paths` finds its files, and `tables/` makes a table of each;
2. `times/` and `values/` say what the table's cells mean;
3. a reader in `formats/` turns that into readings;
4. `series/` bridges their gaps and moves them to the scenario's days, and `recordings` hands over the result.
"""
