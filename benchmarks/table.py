"""Results as a Markdown table, ready for the docs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def summary(results: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Over the seeds: how many of some flags are true, or else the range of a figure."""
    row = {}
    for name in results[0]:
        values = np.hstack([result[name] for result in results])
        if values.dtype == bool:
            row[name] = f"{values.sum()} of {len(values)}"
        else:
            row[name] = f"{values.min():.3g} to {values.max():.3g}" if len(values) else ""
    return row


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[_cell(row.get(column, "")) for column in columns] for row in rows]
    print("".join(f"| {' | '.join(line)} |\n" for line in lines), flush=True)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    rounded = float(f"{value:.3g}")
    return f"{rounded:.0f}" if 1e3 <= abs(rounded) < 1e6 else f"{value:.3g}"
