"""Writes Markdown tables, and reads those that `earshot` prints."""

from collections.abc import Iterable, Sequence

Table = list[dict[str, str]]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def read_tables(text: str) -> list[Table]:
    """Each table in the text, as rows whose keys are its header's names."""
    tables: list[Table] = []
    header: list[str] = []
    for line in text.splitlines():
        cells = [cell.strip() for cell in line.strip()[1:-1].split("|")]
        if not line.startswith("|"):
            header = []
        elif not header:
            header = cells
            tables.append([])
        elif not all(cell and set(cell) <= set("-:") for cell in cells):
            tables[-1].append(dict(zip(header, cells, strict=True)))
    return tables


def columns(rows: Table, names: Sequence[str] = ()) -> str:
    """The named columns of a table that was read, or all of them."""
    names = names or list(rows[0])
    return table(names, ([row[name] for name in names] for row in rows))
