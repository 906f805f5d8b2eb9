"""A bag's files, also when its recorder was killed before it could finish them."""

import contextlib
import io
import re
import struct
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from spicl_ros.errors import LogError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_PLAIN, _PACKED = (".db3", ".mcap", ".bag"), (".zstd", ".zst")
_METADATA = "metadata.yaml"

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")
_FOOTER, _CHUNK, _DATA_END = 0x02, 0x06, 0x0F
_DATA = (0x01, 0x03, 0x04, 0x05, _CHUNK)
"""The header, schemas, channels, messages and chunks. The rest can be done without."""
_PLAIN_CHUNK = struct.Struct("<28xI8x")
"""A chunk's fields before its records, if the name of its compression has the length 0."""


@dataclass
class Storage:
    paths: list[Path]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return any(is_bag(each) for each in path.iterdir() if each.is_file())
    return path.suffix in _PLAIN + _PACKED or path.name == _METADATA


@contextlib.contextmanager
def readable(path: Path) -> Iterator[Storage]:
    """The folder if its metadata serve, or else its files. The user's are never changed."""
    folder = path if path.is_dir() else path.parent
    plain, packed = (
        sorted((each for each in folder.iterdir() if each.suffix in kinds), key=_in_order)
        for kinds in (_PLAIN, _PACKED)
    )
    is_whole = path.is_dir() or path.name == _METADATA or plain + packed == [path]
    files = (plain or packed) if is_whole else [path]
    metadata = folder / _METADATA
    has_metadata = metadata.is_file() and metadata.stat().st_size > 0 and path.suffix != ".bag"
    cut = [file for file in files if file.suffix == ".mcap" and _is_cut(file)]
    if has_metadata and is_whole and not cut:
        yield Storage([folder])
        return
    if not files:
        raise LogError("holds no .db3 or .mcap file")
    if files[0].suffix in _PACKED:
        whole = "give its folder, or " * has_metadata
        raise LogError(f"is compressed; {whole}unpack it first, with zstd -d {files[0].name}")
    if len({re.sub(r"_\d+$", "", file.stem) + file.suffix for file in files}) > 1:
        raise LogError(f"holds several bags; give one of {', '.join(f.name for f in files)}")
    storage = Storage(files)
    if path.is_dir() and not has_metadata:
        storage.notes.append(f"there is no {_METADATA}; read {', '.join(f.name for f in files)}")
    with tempfile.TemporaryDirectory() if cut else contextlib.nullcontext("") as scratch:
        for file in cut:
            mended = Path(scratch, file.name)
            if _mend(file, mended):
                files[files.index(file)] = mended
                storage.warnings.append(f"{file.name} is cut short; read its whole messages")
            else:
                files.remove(file)
                storage.warnings.append(f"{file.name} is cut short, before its first message")
        if not files:
            raise LogError("cannot be read as a bag: it is cut short, before its first message")
        yield storage


def _in_order(file: Path) -> tuple[int, str]:
    """So that part 10 follows part 9."""
    return len(file.name), file.name


def _is_cut(file: Path) -> bool:
    with file.open("rb") as source:
        start = source.read(len(_MCAP_MAGIC))
        source.seek(max(file.stat().st_size - len(_MCAP_MAGIC), 1))
        return _MCAP_MAGIC.startswith(start) and source.read() != _MCAP_MAGIC


def _mend(file: Path, copy: Path) -> bool:
    """Copy the whole records, and end the copy with no index. Gives whether it has messages."""
    has_messages = False
    with file.open("rb") as source, copy.open("wb") as target:
        target.write(source.read(len(_MCAP_MAGIC)))
        for kind, content in _records(source, file.stat().st_size):
            target.write(_RECORD.pack(kind, len(content)) + content)
            has_messages |= kind in _DATA[-2:]
        for kind, size in ((_DATA_END, 4), (_FOOTER, 20)):
            target.write(_RECORD.pack(kind, size) + bytes(size))
        target.write(_MCAP_MAGIC)
    return has_messages


def _records(source: IO[bytes], end: int) -> Iterator[tuple[int, bytes]]:
    while len(head := source.read(_RECORD.size)) == _RECORD.size:
        kind, size = _RECORD.unpack(head)
        if kind in (0, _DATA_END):
            return
        if size > end - source.tell():
            fields = source.read(_PLAIN_CHUNK.size)
            if kind != _CHUNK or len(fields) < _PLAIN_CHUNK.size or _PLAIN_CHUNK.unpack(fields)[0]:
                return
            # A last chunk that is not compressed still holds whole records, which come next.
        elif kind in _DATA:
            yield kind, source.read(size)
        else:
            source.seek(size, io.SEEK_CUR)
