"""Text files in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import io
import os
import secrets
import shutil
from pathlib import Path
from typing import IO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = "spicl_ros.legacy"


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 come from a code page, most likely the Western one."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _as_legacy)


def open_text(path: Path) -> IO[str]:
    """Open UTF-8, UTF-16, UTF-32 or Windows-1252 text. Any line ending reads as a newline."""
    file = path.open("rb")
    start = file.peek(256)[:256]
    return io.TextIOWrapper(file, _encoding(start), _LEGACY)


def write_whole(path: Path, text: str) -> None:
    """Write beside the file and rename, so that a crash leaves the old one whole."""
    target = path.resolve()
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}"
    try:
        with draft.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of Latin text is zero.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) // 4:
            return encoding
    return "utf-8"
