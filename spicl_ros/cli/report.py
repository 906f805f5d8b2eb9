"""One self-contained HTML page."""

import base64
from collections.abc import Mapping, Sequence
from html import escape

from spicl_ros.cli.terminal import Rows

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
    pictures: Mapping[str, bytes],
) -> str:
    """Every argument is text, and is escaped here. `pictures` maps headings to PNG files."""
    head, *body = rows
    parts = [
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>',
        f"<h1>{escape(title)}</h1>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in warnings),
        f"<ul>{_each('li', summary)}</ul>",
        f"<h2>Equations</h2><pre>{escape(equations)}</pre>",
        f"<table><tr>{_each('th', head)}</tr>",
        *(f"<tr>{_each('td', row)}</tr>" for row in body),
        "</table><p>± is one standard error.</p>",
    ]
    for heading, picture in pictures.items():
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        parts.append(f'<h2>{escape(heading)}</h2><img alt="{escape(heading)}" src="{source}">')
    return "\n".join([*parts, "</html>\n"])


def _each(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
