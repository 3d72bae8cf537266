"""Every file reader. `text` and `paths` import nothing heavy; the rest load numpy and Arrow.

The ways in are `recordings` (a scenario's sources), `portfolio`, `meter`, `trend` and `tables`. A source becomes:

1. bytes: `paths`, `raw`, `text`, `cache`;
2. a `Table` of cells: `tables` chooses among `delimited`, `workbook` and Parquet, and `layout` finds the header;
3. its meaning: `time_columns`, `times`, `yearless`, `dates` and `zones` for the moments, and `columns`, `numbers` and
   `units` for the values;
4. `Readings`, from the reader that `kinds` picks: `signal`, `signal_days`, `prices`, `weather`, `noaa` or `loads`;
5. a series: `grid` bridges the gaps, and `replay` moves it to the scenario's days.
"""
