"""Where the configurations that come with the package are."""

from pathlib import Path

from spicl_ros.errors import ConfigError, suggest

_PACKAGE = Path(__file__).absolute().parents[1]


def config_folder() -> Path:
    """`config/` in a checkout, or its copy under the prefix that pip or colcon installed to."""
    beside = [_PACKAGE.resolve().parent / "config"]
    installed = [prefix / "share" / "spicl_ros" / "config" for prefix in _PACKAGE.parents]
    for folder in beside + installed:
        if (folder / "sim.yaml").is_file():
            return folder
    raise ConfigError("the package's config folder is missing; install spicl_ros again")


def find_config(name: str | Path) -> Path:
    """A user's file, or else a shipped one: `paper`, `paper.yaml` or `config/paper.yaml`."""
    path = Path(name).expanduser()
    if path.is_file():
        return path
    if str(path.parent) not in (".", "config"):
        raise ConfigError(f"{path}: no such file")
    shipped = {file.stem: file for file in sorted(config_folder().glob("*.yaml"))}
    if path.stem not in shipped:
        raise ConfigError(f"{path}: no such file or shipped example; {suggest(path.stem, shipped)}")
    return shipped[path.stem]
