"""Matrix Market files: a banner, a line of sizes, and one entry a line. The lines come from `source`.

Nothing is allocated on the word of the header. SciPy's reader is not used, because it trusts the header, reads both
1,5 and 1D3 as 1, and doubles the entries of a symmetric matrix that lists both triangles.

References
----------
R. F. Boisvert, R. Pozo and K. A. Remington, "The Matrix Market exchange formats: initial design", report NISTIR 5935,
    National Institute of Standards and Technology, 1996.
"""

from __future__ import annotations

import re
from array import array
from itertools import islice

import numpy as np
import scipy.sparse as sp

from .._types import IntpArray
from .source import MAX_ENTRIES, MAX_NAMES, Source
from .text import LineError, Notes, ReadError, parse_number, quoted

# A misspelt banner counts only if a layout follows, because otherwise it may be a comment about the format.
_BANNER = re.compile(
    r'[\s"]*(?:%%matrixmarket|%+\s*matrix[ _-]?market(?=\W+matrix\W+(?:coordinate|array)))(.*)', re.IGNORECASE
)
# The banner belongs on the first line, but people put a title or a licence above it.
_MAX_PREFACE = 100
# Empty rows and columns take memory too, so a header may claim only a fixed number, and a few for each entry.
_SPARE_ORDER, _ORDER_PER_ENTRY = 2**20, 16
_FIELDS = ("real", "double", "complex", "integer", "unsigned-integer", "pattern")
# The factor that turns an entry into its mirror image, which in a Hermitian matrix is conjugated too.
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
# By whether an entry has a position, and by the number of parts in its value.
_ENTRY_FIELDS = {
    (False, 1): "one value",
    (False, 2): "a real and an imaginary part",
    (True, 0): "a row and a column",
    (True, 1): "a row, a column and a value",
    (True, 2): "a row, a column, a real and an imaginary part",
}


def is_matrix_market(source: Source) -> bool:
    return any(_BANNER.match(text) for _, text in islice(source.lines(), _MAX_PREFACE))


def read_matrix_market(source: Source) -> tuple[sp.csc_array, Notes]:
    parser = _Parser(source)
    try:
        for parser.line, text in source.lines():
            parser.take(text)
        return parser.matrix(), parser.notes
    except LineError as error:
        raise ReadError(source.path, parser.line, str(error)) from None


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.notes = Notes(source.path)
        self.line: int | None = None
        self.layout = self.field = self.symmetry = ""
        self.shape = (0, 0)
        self.claimed: int | None = None
        self.rows, self.columns, self.values = array("q"), array("q"), array("d")
        self.imaginary_parts = array("d")

    def take(self, text: str) -> None:
        if not self.layout and (banner := _BANNER.match(text)):
            self._take_banner(banner[1])
        elif not (words := _words(text)):
            return
        elif self.claimed is not None:
            self._take_entry(words, self.claimed)
        elif self.layout:
            self._take_sizes(words)
        else:
            self.notes.add("preface", self.line, "text before the banner is dropped")

    def _take_banner(self, text: str) -> None:
        words = re.findall(r"[^\s,;\"]+", text.partition("%")[0].lower().replace("_", "-"))
        has_field = not (len(words) > 2 and words[2] in _MIRRORS and set(words[3:]).isdisjoint(_FIELDS))
        expected = (("matrix",), ("coordinate", "array"), *([_FIELDS] if has_field else []), _MIRRORS)
        if len(words) < len(expected):
            raise LineError("the banner must be complete, as in '%%MatrixMarket matrix coordinate real general'")
        for word, known in zip(words, expected, strict=False):
            if word not in known:
                raise LineError(f"the banner has {quoted(word)} in place of {' or '.join(known)}")
        self.layout, self.field, self.symmetry = words[1], words[2] if has_field else "", words[len(expected) - 1]
        if "complex" in words and self.field != "complex":
            raise LineError("'complex' must be the banner's field, as in 'matrix coordinate complex general'")
        if (self.layout, self.field) == ("array", "pattern"):
            raise LineError("a pattern must be in the coordinate layout, not an array")

    def _take_sizes(self, words: list[str]) -> None:
        dense = self.layout == "array"
        if len(words) != (2 if dense else 3):
            expected = "rows and columns" if dense else "rows, columns and entries"
            raise LineError(f"expected the numbers of {expected}, not {quoted(' '.join(words))}")
        m, n, *rest = sizes = [_whole_number(word) for word in words]
        if min(sizes) < 0:
            raise LineError("a size cannot be negative")
        if self.symmetry != "general" and m != n:
            raise LineError(f"a {self.symmetry} matrix must be square, not {m} x {n}")
        self.shape, self.claimed = (m, n), m * n if dense else rest[0]
        max_entries = self.source.limit(MAX_ENTRIES)
        max_order = self.source.limit(min(MAX_NAMES, _SPARE_ORDER + _ORDER_PER_ENTRY * self.claimed))
        if self.claimed > max_entries or max(m, n) > max_order:
            raise LineError(
                f"the sizes {quoted(' '.join(words))} are past the limit of {max_order} rows or columns "
                f"and {max_entries} entries (a larger --max-bytes raises it)"
            )

    def _infer_field(self, words: list[str]) -> None:
        """The first entry stands in for a field that the banner leaves out, and all others must be like it."""
        self.field = "pattern" if self.layout == "coordinate" and len(words) == 2 else "real"
        if self.field == "pattern":
            self.notes.add("field", self.line, "the banner names no field and the entries have no values, so each is 1")

    def _take_entry(self, words: list[str], claimed: int) -> None:
        if not self.field:
            self._infer_field(words)
        has_position, parts = self.layout == "coordinate", {"pattern": 0, "complex": 2}.get(self.field, 1)
        if len(words) != 2 * has_position + parts:
            expected = _ENTRY_FIELDS[has_position, parts]
            raise LineError(f"expected {expected} (with a decimal point, if any), but found {len(words)} fields")
        if len(self.values) == claimed:
            raise LineError(f"the header claims {claimed} entries, but the file holds more")
        if has_position:
            row, column = _whole_number(words[0]), _whole_number(words[1])
            m, n = self.shape
            if not (1 <= row <= m and 1 <= column <= n):
                place = quoted(" ".join(words[:2]))
                raise LineError(f"the position {place} is outside the {m} x {n} matrix (indices start at 1)")
            self.rows.append(row - 1)
            self.columns.append(column - 1)
        if parts == 2:
            self.imaginary_parts.append(parse_number(words[-1]))
        value = parse_number(words[-parts]) if parts else 1.0
        if not value.is_integer() and self.field.endswith("integer"):
            raise LineError(f"{quoted(words[-1])} is not an integer: write 'real' in the banner")
        self.values.append(value)

    def matrix(self) -> sp.csc_array:
        if self.claimed is None:
            raise LineError("the file ends before the line of sizes")
        self.line = None
        rows, columns = self._positions()
        values = np.array(self.values, complex if self.field == "complex" else float)
        if self.field == "complex":
            values.imag = np.array(self.imaginary_parts)
        listed = sp.csc_array((values, (rows, columns)), shape=self.shape)
        listed.sum_duplicates()
        if listed.nnz < values.size:
            self.notes.add("repeated", None, f"entries in the same position are added ({values.size - listed.nnz})")
        if not np.isfinite(listed.data).all():
            raise LineError("entries in the same position add up to infinity")
        matrix = listed if self.symmetry == "general" else self._mirrored(listed.tocoo())
        if self.layout == "array":
            matrix.eliminate_zeros()
        return matrix

    def _positions(self) -> tuple[IntpArray, IntpArray]:
        """Return the row and column of each value. An array runs down the columns, of the whole or a triangle."""
        (m, n), found, expected = self.shape, len(self.values), self.claimed
        if found == expected and self.layout == "coordinate":
            return np.array(self.rows, dtype=np.intp), np.array(self.columns, dtype=np.intp)
        if found == expected:
            columns, rows = np.divmod(np.arange(found), max(m, 1))
            return rows, columns
        if self.layout == "array" and self.symmetry != "general":
            first_diagonal = int(self.symmetry == "skew-symmetric")
            expected = n * (n + 1) // 2 - first_diagonal * n
            if found == expected:
                columns, rows = np.triu_indices(n, first_diagonal)
                return rows, columns
        raise LineError(f"the header claims {m} x {n} with {expected} entries, but the file holds {found}")

    def _mirrored(self, listed: sp.coo_array) -> sp.csc_array:
        """Add the mirror image of each entry, unless the file lists it too. In that case the two must agree."""
        rows, columns = listed.row.astype(np.int64), listed.col.astype(np.int64)
        images = _MIRRORS[self.symmetry] * (listed.data.conj() if self.symmetry == "hermitian" else listed.data)
        n = self.shape[0]
        _, entries, partners = np.intersect1d(rows * n + columns, columns * n + rows, True, return_indices=True)
        if (wrong := np.flatnonzero(listed.data[entries] != images[partners])).size:
            entry, partner = entries[wrong[0]], partners[wrong[0]]
            i, j = rows[entry] + 1, columns[entry] + 1
            other = "" if i == j else f" and ({j}, {i}) is {listed.data[partner]}"
            raise LineError(
                f"the banner says {self.symmetry}, but entry ({i}, {j}) is {listed.data[entry]}{other}: "
                "correct it, or write 'general'"
            )
        missing = np.ones(rows.size, dtype=bool)
        missing[partners] = False
        positions = np.append(rows, columns[missing]), np.append(columns, rows[missing])
        return sp.csc_array((np.append(listed.data, images[missing]), positions), shape=self.shape)


def _words(text: str) -> list[str]:
    """Split a line at blanks, or else at semicolons or commas throughout, as a spreadsheet saves it.

    A decimal comma is never taken for a separator: it stays inside its word, or gives the line a field too many.
    """
    text = text.partition("%")[0].partition("#")[0]
    if '"' in text:
        text = text.replace('"', " ")
    for separator in ";,":
        if separator in text:
            text = text.strip().rstrip(separator + " \t")
            fields = [field.split() for field in text.split(separator)]
            if all(len(field) == 1 for field in fields):
                return [field[0] for field in fields]
            break
    return text.split()


def _whole_number(text: str) -> int:
    """Read a size or an index, which a program that saves a table of floats writes as ``3.0e+00``."""
    value = parse_number(text)
    if not value.is_integer():
        raise LineError(f"{quoted(text)} is not a whole number")
    return int(value)
