"""A script that expands one xacro file. `urdf_file.py` runs it, and JSON goes each way.

xacro evaluates expressions, prints, and alters PyYAML's loader, so it gets a process of its own.
"""

import contextlib
import json
import sys
from typing import Any


class _Arguments(dict[str, str]):
    """Notes the names that the file declares or uses. xacro ignores any other in silence."""

    def __init__(self, values: dict[str, str]) -> None:
        super().__init__(values)
        self.asked: set[object] = set()

    def __contains__(self, name: object) -> bool:
        self.asked.add(name)
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked.add(name)
        return super().__getitem__(name)


def expand(path: str, arguments: dict[str, str], packages: dict[str, str]) -> dict[str, Any]:
    """The `urdf` and its `arguments`; or an `error`, its `file`, and any `package` that lacks."""
    import xacro
    from xacro import substitution_args

    missed, given = [""], _Arguments(arguments)

    def find(package: str) -> str:
        missed[0] = "" if package in packages else package
        return packages[package]

    # xacro's own look-up needs a sourced ROS, and it has no other way to be given one.
    substitution_args._eval_find = substitution_args._eval_dict["find"] = find
    try:
        urdf = xacro.process_file(path, mappings=given).toprettyxml(indent="  ")
        return {"urdf": urdf, "arguments": sorted(map(str, given.asked))}
    except Exception as error:  # An expression may raise anything.
        file = (xacro.filestack or [path])[-1]
        return {"error": str(error) or repr(error), "file": file, "package": missed[0]}


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        answer = expand(*json.load(sys.stdin))
    json.dump(answer, sys.stdout)
