"""Arguments that several commands have."""

import argparse
from pathlib import Path

from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.ros_arguments import assignments
from spicl_ros.settings.shipped import find_config

CONFIG_HELP = "a parameter file, or the name of a shipped one"


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--duration", metavar="SECONDS", help="simulated time")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write plots and data here")


def configuration(options: argparse.Namespace) -> Configuration:
    overrides = assignments(options.param)
    if getattr(options, "duration", None) is not None:
        overrides["duration"] = options.duration
    return Configuration.read(find_config(options.config)).with_overrides(overrides)


def make_out_folder(options: argparse.Namespace) -> None:
    """Before the work, so that a bad path does not waste it."""
    if options.out is not None:
        options.out.mkdir(parents=True, exist_ok=True)
