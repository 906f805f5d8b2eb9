"""The file that `--save-urdf` names: checked before the long work, and written after it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spicl_ros.errors import ConfigError
from spicl_ros.model.urdf import parse_robot
from spicl_ros.model.urdf_file import read_urdf, urdf_path
from spicl_ros.settings.text_file import write_whole


def check_target(file: Path, parameters: Mapping[str, Any], model_file: Path | None) -> None:
    """Only another URDF is ever replaced, so a log never is."""
    try:
        cause = _objection(file, parameters.get("urdf", ""), model_file)
    except (OSError, RuntimeError) as error:
        cause = f"cannot be written: {getattr(error, 'strerror', error)}"
    if cause:
        raise ConfigError(f"--save-urdf: {file} {cause}")


def write_target(file: Path, text: str) -> None:
    try:
        write_whole(file, text)
    except OSError as error:
        raise ConfigError(f"--save-urdf: {file} cannot be written: {error.strerror}") from None


def _objection(file: Path, urdf: str, model_file: Path | None) -> str:
    folder = file.resolve().parent
    if urdf and file.exists() and urdf_path(urdf).exists() and file.samefile(urdf_path(urdf)):
        return "is the URDF itself"
    if model_file is not None and file.resolve() == model_file.resolve():
        return "is also given to --save"
    if ".xacro" in file.name.lower():
        return "is named as a xacro file, and the copy is a plain URDF"
    if file.exists() and not (file.is_file() and _is_empty_or_urdf(file)):
        return "exists and is not a URDF"
    if not folder.is_dir():
        return "is in a folder that does not exist"
    return "" if os.access(folder, os.W_OK) else "is in a folder that cannot be written"


def _is_empty_or_urdf(file: Path) -> bool:
    try:
        return not file.stat().st_size or parse_robot(read_urdf(str(file))) is not None
    except ConfigError:
        return False
