"""One self-contained HTML page."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from spicl_ros.cli.terminal import Rows
from spicl_ros.settings.settings import Settings

_MOST_ENTRIES = 16
_PLUMBING = ("robot_description", "joints", "command_message")
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 60em; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d8dde3; }
pre { background: #f3f5f7; padding: 1em; white-space: pre-wrap; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
td, th { padding: .15em .9em; border-bottom: 1px solid #e6e9ed; text-align: right; }
td:nth-child(-n+2), th:nth-child(-n+2) { text-align: left; }
img { max-width: 100%; }
.warning { background: #fff4d6; border-left: 4px solid #d99a00; padding: .5em 1em; }
"""


def report(
    title: str,
    summary: Sequence[str],
    warnings: Sequence[str],
    equations: str,
    rows: Rows,
    gains: Rows,
    pictures: Mapping[str, bytes],
    tables: Mapping[str, Rows] | None = None,
) -> str:
    """Every argument is text, and is escaped here. `pictures` maps headings to PNG files."""
    parts = [
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>',
        f"<h1>{escape(title)}</h1>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in warnings),
        f"<ul>{_each('li', filter(None, summary))}</ul>",
        f"<h2>Equations</h2><pre>{escape(equations)}</pre>",
        f"{_table(rows)}<p>± is one standard error.</p>",
    ]
    for heading, table in {**(tables or {}), "Gains": gains}.items():
        parts += [f"<h2>{escape(heading)}</h2>{_table(table)}"] * (len(table) > 1)
    for heading, picture in pictures.items():
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        parts.append(f'<h2>{escape(heading)}</h2><img alt="{escape(heading)}" src="{source}">')
    return "\n".join([*parts, "</html>\n"])


def gain_rows(settings: Settings, gains: Sequence[str]) -> Rows:
    """Those gains, and then the other parameters that were set, but for the robot's description."""
    table = settings.table
    others = [name for name in settings if settings[name] != table[name].default]
    rows = [["parameter", "value", "unit"]]
    for name in dict.fromkeys([*gains, *others]):
        if not (table[name].is_path or name in _PLUMBING):
            rows.append([name, _value(settings[name]), table[name].unit])
    return rows


def _value(value: object) -> str:
    if isinstance(value, tuple):
        more = f", ... ({len(value)} in all)" * (len(value) > _MOST_ENTRIES)
        return ", ".join(map(_value, value[:_MOST_ENTRIES])) + more
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _table(rows: Rows) -> str:
    head, *body = rows
    lines = [_each("th", head), *(_each("td", row) for row in body)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
