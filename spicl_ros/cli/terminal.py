"""Text, tables and progress in the terminal. Names from the user's files are never markup."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table

from spicl_ros.model.model import LINKS, Model

Rows = list[list[str]]


def console(stderr: bool = False) -> Console:
    screen = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:
        screen.width = 200
    return screen


def say(text: str, style: str = "", stderr: bool = False) -> None:
    console(stderr).print(text, style=style, soft_wrap=True)


def print_table(rows: Rows, text_columns: int = 1) -> None:
    """The first row is the header. Columns after the first `text_columns` hold numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for place, title in enumerate(rows[0]):
        table.add_column(
            title, justify="left" if place < text_columns else "right", overflow="fold"
        )
    for row in rows[1:]:
        table.add_row(*row)
    console().print(table)
    say("")


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Gives a function of the share done and a caption. It draws only in a terminal."""
    screen = console(stderr=True)
    columns = (
        BarColumn(20),
        TextColumn("{task.percentage:3.0f}%"),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda share, caption: bar.update(task, completed=share, description=caption)


def coefficient_rows(model: Model, true: Model | None = None, complete: bool = True) -> Rows:
    """A table of every term. A truth that is not `complete` says nothing of the terms it lacks."""
    rows = [["equation", "term", "identified", "±", *(["true"] if true else [])]]
    for equation, found in model.coefficients.items():
        expected = true.coefficients.get(equation, {}) if true else {}
        is_known = complete or equation in model.joints
        for term in {**found, **expected} if equation != LINKS or equation in model.joints else ():
            spread = model.uncertainties.get(equation, {}).get(term)
            row = [equation, term, f"{found.get(term, 0):.5g}", f"{spread:.1e}" if spread else ""]
            if true:
                row.append(f"{expected.get(term, 0):.5g}" if is_known or term in expected else "")
            rows.append(row)
    return rows


def print_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}", "yellow", stderr=True)
