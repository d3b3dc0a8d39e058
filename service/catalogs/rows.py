"""Lines of a table, split into cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from service.errors import TooLarge

MAX_LINE_CHARS = 100_000
SPACES = " "
"""As a delimiter, any run of spaces and tabs."""

_MAX_LINES_IN_CELL = 20
_WORD = re.compile(
    r'"[^"]*"'
    r"|\d{4} +[A-Za-z]{3} +\d\d?(?!\S)"  # 2024 JAN 31
    r"|(?<= )\d\d \d\d [ \d]\d\.\d+(?= )"  # 23 59 59.9
    r"|\S+"
)
_MONTH_IN_WORDS = re.compile(r"\s*\d{4} +[A-Za-z]{3} ")
_PLAIN_WORD = re.compile(r'"[^"]*"|\S+')
_NAME = re.compile(
    r'"[^"]*"|(?:(?:event|origin|local|utc) (?=id\b|time\b|date\b|type\b))?'
    r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?\S*",
    re.IGNORECASE,
)
_STAMP_OR_WORD = re.compile(r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ +\d+:\S+|\S+')


def split_lines(blocks: Iterable[str], max_lines: int) -> Iterator[list[str]]:
    """The whole lines of each block. The last list holds what follows the last line end."""
    rest, count = "", 0
    for block in blocks:
        lines = (rest + block.replace("\0", "")).split("\n")
        if max(map(len, lines)) > MAX_LINE_CHARS:
            line = count + 1 + [len(line) > MAX_LINE_CHARS for line in lines].index(True)
            raise TooLarge(
                f"Line {line} is over {MAX_LINE_CHARS:,} characters long. A table has one event "
                "a line.",
                line=line,
                limit=MAX_LINE_CHARS,
            )
        rest = lines.pop()
        count += len(lines)
        if count > max_lines:
            raise TooLarge(
                f"The table has over {max_lines:,} lines. Send it in parts.", limit=max_lines
            )
        yield lines
    yield [rest]


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [word.strip('"') for word in _PLAIN_WORD.findall(line)]
    if '"' not in line or line.count('"') % 2:
        return line.split(delimiter)
    return next(csv.reader((line,), delimiter=delimiter, skipinitialspace=True))


def split_names(line: str, delimiter: str) -> list[str]:
    """Like `split_cells`, but "Event ID" and "Depth (km)" are each one name."""
    if delimiter == SPACES:
        return [name.strip('"') for name in _NAME.findall(line)]
    return split_cells(line, delimiter)


def delimited_rows(
    lines: Iterator[tuple[int, str]], delimiter: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """A quoted cell may span lines, but a stray quote never swallows the rows after it."""
    held: list[tuple[int, str]] = []
    for number, line in lines:
        if held:
            closes_first_cell = line.count('"') % 2 and not any(delimiter in t for _, t in held)
            is_row = line.count(delimiter) >= width - 1 and not closes_first_cell
            if not is_row and len(held) < _MAX_LINES_IN_CELL:
                held.append((number, line))
                if line.count('"') % 2:
                    joined = " ".join(text for _, text in held)[:MAX_LINE_CHARS]
                    yield held[0][0], split_cells(joined, delimiter)
                    held = []
                continue
            yield from ((at, split_cells(text, delimiter)) for at, text in held)
            held = []
        if '"' not in line:
            yield number, line.split(delimiter)
        elif line.count('"') % 2:
            held = [(number, line)]
        else:
            yield number, split_cells(line, delimiter)
    yield from ((at, split_cells(text, delimiter)) for at, text in held)


class SpacedRows:
    """Splits rows at spaces. Where that miscounts, a word belongs to the name above it."""

    def __init__(self, header: str, width: int, place: int | None, one_time_column: bool) -> None:
        self._spans = [name.span() for name in _NAME.finditer(header)]
        self._width = width
        self._place = place
        self._word = _STAMP_OR_WORD if one_time_column else _PLAIN_WORD

    def split(self, line: str) -> list[str]:
        cells = line.split()
        plain = '"' not in line and (self._word is _PLAIN_WORD or ":" not in line)
        if plain and len(cells) == self._width and self._place is None:
            return cells
        words = list((_WORD if _MONTH_IN_WORDS.match(line) else self._word).finditer(line))
        cells = [word[0].strip('"') for word in words]
        if len(cells) == self._width and self._place is None:
            return cells
        return ("  " in line and self._align(words)) or cells

    def _align(self, words: Sequence[re.Match[str]]) -> list[str] | None:
        if len(self._spans) != self._width or len(words) > 4 * self._width + 20:
            return None
        cells, column = [""] * self._width, -1
        for word in words:
            start, end = word.span()
            overlaps = [min(end, right) - max(start, left) for left, right in self._spans]
            best = overlaps.index(max(overlaps))
            if overlaps[best] > 0 and best > column:
                column = best
            elif column != self._place:
                return None
            cells[column] = f"{cells[column]} {word[0].strip(chr(34))}".lstrip()
        return cells
