"""docs/parameters.md, from the table: python -m spicl_ros.settings.page > docs/parameters.md"""

from spicl_ros.settings.parameter import Parameter
from spicl_ros.settings.table import OWN_DEFAULTS, SHARED, TABLES
from spicl_ros.settings.vehicle import VEHICLE_DEFAULTS

_INTRODUCTION = """\
# Parameters

Generated from `spicl_ros/settings/table.py` by `python -m spicl_ros.settings.page`.

`10`, `10.0` and `1e-3` all work for a number, and one number stands for a whole list. An unknown
name is an error. A live parameter takes effect while the node runs; a refused value is logged and
changes nothing.
"""


def parameter_page() -> str:
    lines = [_INTRODUCTION]
    for node, table in TABLES.items():
        shared = SHARED.get(node, ())
        lines += [f"## `{node}`\n", "| Name | Type | Default | Live | Meaning |", "|---" * 5 + "|"]
        own = [name for name in table if name not in shared]
        lines += [_row(table[name]) for name in own]
        if shared:
            names = ", ".join(f"`{name}`" for name in shared)
            lines.append(f"\nFrom the controller's section, unless this one sets them: {names}.")
        for name, default in OWN_DEFAULTS.get(node, {}).items():
            lines.append(f"Here the default of `{name}` is `{default}`.")
        if defaults := {name: VEHICLE_DEFAULTS[name] for name in VEHICLE_DEFAULTS if name in own}:
            lines.append(f"\nA vehicle has other defaults: {_listed(defaults)}.")
        lines.append("")
    return "\n".join(lines)


def _listed(defaults: dict[str, float]) -> str:
    return ", ".join(f"`{name}` is `{value:g}`" for name, value in defaults.items())


def _row(parameter: Parameter) -> str:
    kind = ", ".join(filter(None, (parameter.kind.value, parameter.unit)))
    kind += f" ({parameter.allowed})" if parameter.allowed else ""
    default = parameter.default
    shown = f"{default:g}" if isinstance(default, float) else str(default).lower()
    cells = [
        f"`{parameter.name}`",
        kind,
        "empty" if default in ("", ()) else f"`{shown}`",
        "yes" if parameter.live else "",
        parameter.description,
    ]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(parameter_page(), end="")
