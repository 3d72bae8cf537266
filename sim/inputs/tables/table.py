"""A table that has been read, and its columns as text or numbers."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Bools, Floats, Ints
from sim.errors import InputError
from sim.inputs.tables.layout import Layout, Row, is_value
from sim.inputs.tables.numbers import MISSING, decimal_marks, is_number, parse_number, proven_mark
from sim.inputs.tables.options import Options
from sim.inputs.tables.units import Unit, split_unit
from sim.text.wording import counted, listed, name_key, quoted

MAX_COLUMNS = 2000
MAX_CELLS = 200_000_000
_SAMPLE_ROWS = 200
_TWIN = re.compile(r" \[column \d+\]$")


@dataclass(frozen=True)
class Table:
    """Named columns of cells. A cell is interpreted only when its column is asked for."""

    name: str
    """The file, and the sheet if there are several, as messages name them."""
    form: str
    """CSV, workbook or Parquet."""
    cells: dict[str, pa.Array]
    """By column name. A column without one is called `column 1`, `column 2` and so on."""
    rows: Ints
    """Each row's number, as a spreadsheet shows it."""
    options: Options
    separator: str = ""
    preamble: list[Row] = field(default_factory=list)
    """The rows above the header."""
    notes: list[str] = field(default_factory=list)
    """What was left out or assumed. Those who interpret the table add to it."""
    repaired: list[tuple[str, str, Ints]] = field(default_factory=list)
    """Likewise for single rows: a `Repair`'s sentence and noun, and the rows' numbers."""

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Bools) -> Self:
        if keep.all():
            return self
        mask = pa.array(keep)
        return replace(
            self, cells={name: cells.filter(mask) for name, cells in self.cells.items()}, rows=self.rows[keep]
        )

    def only(self, columns: Iterable[str]) -> Self:
        return replace(self, cells={column: self.cells[column] for column in columns})

    def with_column(self, column: str, cells: pa.Array) -> Self:
        return replace(self, cells=self.cells | {column: cells})

    def note_rows(self, sentence: str, noun: str, chosen: Bools) -> None:
        if chosen.any():
            self.repaired.append((sentence, noun, self.rows[chosen]))

    def stated(self, names: Iterable[str]) -> list[str]:
        """What may stand above the header under one of these names: after a colon, beside it, or below it."""
        keys, found = set(map(name_key, names)), []
        for row, below in zip_longest(self.preamble, self.preamble[1:], fillvalue=()):
            for index, cell in enumerate(row):
                label, _, text = cell.partition(":")
                if name_key(label) in keys:
                    in_a_pair = sum(map(bool, row)) == 2 and index == 0
                    found += [text.strip(), *(row[1:2] if in_a_pair else ()), *below[index : index + 1]]
        return [text for text in found if text]

    def error(self, cause: str, column: str | None = None, index: int | None = None) -> InputError:
        row = "" if index is None else f", row {self.rows[index]}"
        return InputError(f"{self.name}{row}{f', column {quoted(column)}' if column else ''}: {cause}")

    def find(self, names: Iterable[str]) -> list[str]:
        """The columns that bear the first of these names that any bears, in any case, spacing and unit."""
        keys = {column: (name_key(_TWIN.sub("", column)), name_key(bare_name(column))) for column in self.cells}
        for name in map(name_key, names):
            for form in (0, 1):
                if found := [column for column in self.cells if keys[column][form] == name]:
                    return found
        return []

    def beside(self, column: str, names: Iterable[str]) -> str | None:
        """The column of such a name that describes this one: of several, the next to its right."""
        found = [other for other in self.find(names) if other != column]
        later = [other for other in found if self.columns.index(other) > self.columns.index(column)]
        return next(iter(later or found), None)

    def column(self, name: str) -> str:
        """The one column that a user means by a name."""
        found = [name] if name in self.cells else self.find([name])
        found = [column for column in found if self.sample(column)] or found
        if len(found) != 1:
            cause = "several columns are" if found else "no column is"
            raise self.error(f"{cause} called {quoted(name)}; choose from {listed(found or self.columns, 30)}")
        return found[0]

    def labels(self, column: str) -> tuple[list[str], Ints]:
        """A column's distinct texts, and which of them each row holds."""
        encoded = as_text(self.cells[column]).dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    def sample(self, column: str) -> list[str]:
        """Some of a column's cells, from top to bottom, without those that have no value."""
        cells = self.cells[column]
        if len(cells) > _SAMPLE_ROWS:
            cells = cells.take(np.linspace(0, len(cells) - 1, _SAMPLE_ROWS).astype(np.int64))
        return [text for text in as_text(cells).to_pylist() if text.casefold() not in MISSING]

    def holds_numbers(self, column: str) -> bool:
        texts = self.sample(column)
        return 2 * sum(map(is_number, texts)) > len(texts)

    def holds_values(self) -> bool:
        return any(is_value(text) for column in self.cells for text in self.sample(column))

    def numbers(self, column: str) -> Floats:
        """A column's numbers; NaN where a cell is empty or says that it has no value."""
        return self.measurements(column)[0]

    def measurements(self, column: str) -> tuple[Floats, Unit | None]:
        """A column's numbers, and the unit that its cells or its name give."""
        named_unit = split_unit(column)[1]
        mark = self._decimal_mark(column) if pa.types.is_string(self.cells[column].type) else "."
        if mark == "." and (plain := _plain_numbers(self.cells[column])) is not None:
            return plain, named_unit
        texts, codes = self.labels(column)
        values = np.empty(len(texts))
        unit = named_unit
        for code, text in enumerate(texts):
            parsed = parse_number(text, mark)
            if parsed is None:
                cause = "has another decimal mark than the rest" if is_number(text) else "is not a number"
                raise self.error(f"{quoted(text)} {cause}; correct it or empty the cell", column, first(codes == code))
            values[code], typed_unit = parsed
            unit = unit or typed_unit
            if unit and typed_unit and typed_unit != unit:
                cause = f"{quoted(text)} is not in {unit.name} like its column; use one unit throughout"
                raise self.error(cause, column, first(codes == code))
        return values[codes], unit

    def _decimal_mark(self, column: str) -> str:
        if self.options.decimal:
            return "." if self.options.decimal == "point" else ","
        if mark := proven_mark(self.sample(column)):
            return mark
        cells = self.cells[column]
        marked = cells.filter(pc.match_substring_regex(cells, "[.,]")).unique().to_pylist()
        if mark := proven_mark(marked):
            return mark
        doubtful = [text for text in marked if len(decimal_marks(text)) == 2]
        points_only = not any("," in text for text in doubtful)
        # A point groups thousands only where the comma is the decimal mark, and there it separates no fields.
        if not doubtful or (points_only and self.separator == ","):
            return "."
        typed = [other for other, cells in self.cells.items() if pa.types.is_string(cells.type)]
        if mark := proven_mark(text for other in typed for text in self.sample(other)):
            return mark
        if points_only and self.separator != ";" and self.form != "workbook":
            return "."
        raise self.error(
            f"the mark in {quoted(doubtful[0])} may set off decimals or thousands; "
            f"{self.options.ask('decimal', 'point', 'comma')}",
            column,
        )


def check_size(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name}: has {counted(max(rows, 1), 'row')} of {columns:,} columns, and the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells; keep only what is needed"
        )


def assemble(name: str, form: str, head: list[Row], layout: Layout, columns: list[pa.Array], options: Options) -> Table:
    """Name the columns, and leave out empty rows, empty margins and repeats of the header."""
    titles = (layout.names + [""] * len(columns))[: len(columns)]
    filled = [
        _flags(pc.not_equal(cells, "") if pa.types.is_string(cells.type) else cells.is_valid()) for cells in columns
    ]
    present = [index for index, title in enumerate(titles) if title or filled[index].any()]
    named: dict[str, pa.Array] = {}
    for index in range(present[0], present[-1] + 1) if present else ():
        label = " ".join(titles[index].split()) or f"column {index + 1}"
        named[f"{label} [column {index + 1}]" if label in named else label] = columns[index]
    used = np.logical_or.reduce(filled) if filled else np.zeros(0, bool)
    repeats = used & any(titles)
    for index in present:
        if repeats.any():
            repeats &= (
                _flags(pc.equal(columns[index], titles[index])) if pa.types.is_string(columns[index].type) else False
            )
    notes = [f"Left out {counted(int(repeats.sum()), 'repeat')} of the header."] if repeats.any() else []
    rows = np.arange(len(used)) + layout.first_row + 1
    return Table(name, form, named, rows, options, preamble=head[: layout.header_row], notes=notes).where(
        used & ~repeats
    )


def _flags(mask: pa.Array) -> Bools:
    return mask.to_numpy(zero_copy_only=False)


def bare_name(column: str) -> str:
    """A column's name without its unit or any other remark in brackets."""
    return split_unit(unicodedata.normalize("NFKC", _TWIN.sub("", column)))[0].split("(")[0].split("[")[0]


def as_text(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string()).fill_null("")


def first(flags: Bools) -> int:
    return int(flags.argmax())


def _plain_numbers(cells: pa.Array) -> Floats | None:
    """The fast way, for a column that holds nothing but finite numbers as programs write them, and blanks."""
    try:
        if pa.types.is_string(cells.type):
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
        elif pa.types.is_boolean(cells.type):
            return None
        values = np.array(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    return None if np.isinf(values).any() else values
