"""The entry point of `spicl`."""

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from typing import Any

from spicl_ros.cli import check, identify, sim, sweep
from spicl_ros.errors import SpiclError
from spicl_ros.threads import use_one_blas_thread

_COMMANDS = {"sim": sim, "sweep": sweep, "check": check, "identify": identify}


def main(arguments: Sequence[str] | None = None) -> int:
    """Each command has `add_arguments`, and a `run` that returns what --json prints."""
    options = _parser().parse_args(arguments)
    use_one_blas_thread()
    try:
        result = _COMMANDS[options.command].run(options)
        if options.json:
            print(json.dumps(_plain(result), indent=2), flush=True)
    except SpiclError as error:
        print(f"spicl {options.command}: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        print(f"spicl {options.command}: {cause}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="spicl", description="Adaptive control that finds a machine's equations of motion."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        summary = (module.__doc__ or "").split(": ", 1)[-1]
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.add_argument(
            "-p", "--param", action="append", default=[], metavar="NAME:=VALUE",
            help="set a parameter, such as K:=20",
        )  # fmt: skip
        command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _plain(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


if __name__ == "__main__":
    sys.exit(main())
