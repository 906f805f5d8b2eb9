"""From the `urdf` parameter to a URDF's text. Nothing else is ever taken as xacro."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from spicl_ros.errors import ConfigError, import_extra, quote, suggest
from spicl_ros.model.urdf_packages import missing_package, packages, resolve
from spicl_ros.settings.text_file import open_text

MOST_CHARACTERS = 10_000_000
LONGEST_EXPANSION = 30.0
_LONGEST_ERROR = 400
_ARGUMENT = re.compile(r"\s+([\w.-]+):=")


def read_urdf(value: str) -> str:
    """`value` is as on xacro's command line: a file, and then any arguments, each NAME:=VALUE."""
    path, words = urdf_path(value), _ARGUMENT.split(value.strip())[1:]
    is_xacro = ".xacro" in path.name.lower()
    text = _read(path, hint="; arguments are written NAME:=VALUE" * (is_xacro and "=" in path.name))
    if words and not is_xacro:
        raise ConfigError("has arguments, which only a file named *.xacro takes")
    if not is_xacro or not re.search(r"xacro:|\$[{(]", text):
        return text
    pairs = zip(words[::2], words[1::2], strict=True)
    return _expand(path, {name: resolve(_unquoted(word), path) for name, word in pairs})


def urdf_path(value: str) -> Path:
    """The file that `read_urdf` reads."""
    return Path(os.path.expanduser(resolve(_ARGUMENT.split(value.strip())[0])))


def check_size(text: str | bytes) -> None:
    if len(text) > MOST_CHARACTERS:
        raise ConfigError(f"is larger than the limit of {MOST_CHARACTERS} bytes")


def _read(path: Path, hint: str) -> str:
    try:
        with open_text(path) as file:
            text = file.read(MOST_CHARACTERS + 1)
    except OSError as error:
        raise ConfigError(f"cannot be read: {error.strerror}{hint}") from None
    except ValueError as error:
        raise ConfigError(f"cannot be read: {error}") from None
    check_size(text)
    return text


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] in "'\"" else word


def _expand(path: Path, arguments: dict[str, str]) -> str:
    import_extra("xacro.substitution_args", "robot", "a xacro file")
    known, file = packages(near=path), str(path.absolute())
    try:
        child = subprocess.run(
            [sys.executable, "-X", "utf8", Path(__file__).with_name("urdf_xacro.py")],
            input=json.dumps([file, arguments, known]).encode(),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            timeout=LONGEST_EXPANSION,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise ConfigError(f"xacro took more than the limit of {LONGEST_EXPANSION:g} s") from None
    except subprocess.CalledProcessError as error:
        last = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ConfigError(f"xacro ended with status {error.returncode}: {last}") from None
    answer = json.loads(child.stdout)
    if "urdf" in answer:
        for name in arguments:
            # A misspelt one would leave its default, and with it another robot's masses.
            if name not in (valid := answer["arguments"]):
                raise ConfigError(f"has no argument {quote(name)}; {suggest(name, valid)}")
        return answer["urdf"]
    cause = " ".join(answer["error"].split()).partition(" [Errno")[0][:_LONGEST_ERROR]
    if lacking := re.search(r"Undefined substitution argument (\S+)", cause):
        cause = f"needs an argument: add {lacking[1]}:=VALUE after the file's name"
    cause += "; save it as UTF-8" * ("codec can't decode" in cause)
    cause = missing_package(answer["package"], known) if answer["package"] else cause
    raise ConfigError(f"xacro: {cause}" + f" (in {answer['file']})" * (answer["file"] != file))
