#!/usr/bin/env python3
"""Writes docs/flag-reference.md from the --help of the built programs."""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from markdown_tables import table

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/flag-reference.md"

# Several commands list these groups, and the page has each once.
SHARED_GROUPS = (
    "Settings of the world",
    "Settings of a peer",
    "Scenario",
    "Recorded movement",
    "Faults",
    "How files were saved",
    "World objects",
)
SKIPPED_GROUPS = ("Examples", "Set by earshot swarm")
SKIPPED_FLAGS = ("--help", "--version")

INTRODUCTION = """\
# Flag reference

<!-- Generated from the programs' --help by tools/docs/flag_reference.py. Do not edit. -->

Every command also takes `--help`, which adds examples, and `--version`.
[How flags work](flags.md) has the rules for repeated flags. The groups of flags that several
commands share come last."""


@dataclass(frozen=True)
class Entry:
    """One flag, argument or subcommand of a help page."""

    usage: str
    text: str

    def cells(self) -> list[str]:
        meaning, _, default = self.text.partition(" [default: ")
        usage = self.usage.removesuffix(" REQUIRED")
        return [f"`{usage}`", marked_up(default.removesuffix("]")), marked_up(meaning)]


@dataclass
class HelpPage:
    """What one command's --help says."""

    command: str
    description: str
    usage: str
    groups: dict[str, list[Entry]] = field(default_factory=dict)
    subcommands: list[str] = field(default_factory=list)


def marked_up(text: str) -> str:
    return re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", text)


def parse_help(command: str, text: str) -> HelpPage:
    description, _, rest = text.partition("\nUsage: ")
    usage, _, body = rest.partition("\n")
    page = HelpPage(command, " ".join(description.split()), usage)
    help_flag = re.search(r"^  --help +", body, re.MULTILINE)
    if not help_flag:
        raise ValueError(f"the help of {command} does not list --help")
    column = len(help_flag[0])
    for title, lines in re.findall(r"^(\S.*):\n((?:  .*\n)+)", body, re.MULTILINE):
        if title in SKIPPED_GROUPS:
            continue
        for first, more in re.findall(r"^(  \S.*)\n((?:   .*\n)*)", lines, re.MULTILINE):
            name = first.split()[0]
            if title.startswith("Commands"):
                page.subcommands.append(name)
            elif name not in SKIPPED_FLAGS:
                # A usage that is too long for its column has a line to itself.
                end = column if first[column - 1 : column] == " " else len(first)
                entry = Entry(first[:end].strip(), " ".join((first[end:] + more).split()))
                page.groups.setdefault(title, []).append(entry)
    return page


def help_pages(programs: Path, program: str, *words: str) -> Iterator[HelpPage]:
    text = subprocess.check_output([str(programs / program), *words, "--help"], text=True)
    page = parse_help(" ".join((program, *words)), text)
    if not page.subcommands:
        yield page
    for name in page.subcommands:
        yield from help_pages(programs, program, *words, name)


def link(title: str) -> str:
    return f"[{title}](#{title.lower().replace(' ', '-')})"


def command_section(page: HelpPage) -> str:
    own = [group for title, group in page.groups.items() if title not in SHARED_GROUPS]
    shared = [link(title) for title in SHARED_GROUPS if title in page.groups]
    parts = [
        f"## {page.command}",
        f"`{page.usage}`",
        marked_up(page.description),
        table(["Flag", "Default", "Meaning"], (entry.cells() for group in own for entry in group)),
    ]
    if shared:
        parts.append(f"It also takes: {', '.join(shared)}.")
    return "\n\n".join(parts)


def shared_section(title: str, pages: list[HelpPage]) -> str:
    takers = [page for page in pages if title in page.groups]
    if not takers:
        raise ValueError(f'no command has the group "{title}" any more; change SHARED_GROUPS')

    def names(some: list[HelpPage]) -> str:
        return ", ".join(f"`{page.command.removeprefix('earshot ')}`" for page in some)

    entries = list(dict.fromkeys(entry for page in takers for entry in page.groups[title]))
    usages = [entry.usage for entry in entries]
    rows = []
    for entry in sorted(entries, key=lambda entry: usages.index(entry.usage)):
        cells = entry.cells()
        some = [page for page in takers if entry in page.groups[title]]
        if some != takers:
            cells[0] += f" in {names(some)}"
        rows.append(cells)
    return f"## {title}\n\nFor {names(takers)}.\n\n{table(['Flag', 'Default', 'Meaning'], rows)}"


def render(programs: Path) -> str:
    pages = [*help_pages(programs, "earshotd"), *help_pages(programs, "earshot")]
    parts = [
        INTRODUCTION,
        f"Commands: {', '.join(link(page.command) for page in pages)}.",
        *map(command_section, pages),
        *(shared_section(title, pages) for title in SHARED_GROUPS),
    ]
    return "\n\n".join(parts) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--programs",
        type=Path,
        default=ROOT / "build/bin",
        metavar="DIR",
        help="where earshot and earshotd are (default: build/bin)",
    )
    parser.add_argument("--out", type=Path, default=PAGE, metavar="FILE", help="write elsewhere")
    arguments = parser.parse_args()
    try:
        arguments.out.write_text(render(arguments.programs), encoding="utf-8")
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"flag_reference: {error}")


if __name__ == "__main__":
    main()
