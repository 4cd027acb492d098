"""The bytes of a file, unpacked, within a limit."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from gridval.errors import InputError

LIMIT = 2 * 10**9
_BLOCK = 1 << 24
_DEFLATE_RATIO = 1032  # the most that deflate can achieve


def read_bytes(path: Path) -> bytes:
    """The content of a plain, gzip or zip file. A workbook stays packed."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the files in it.")
    try:
        check_size(path.stat().st_size, path.name)
        with path.open("rb") as stream:
            data = stream.read(LIMIT + 1 if not path.is_file() else -1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    check_size(len(data), path.name)
    try:
        for _ in range(3):
            if data.startswith(b"\x1f\x8b"):
                data = _gunzip(data, path.name)
            elif is_zip(data) and (member := _unzip(data, path.name)) is not None:
                data = member
            else:
                return data
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(
            f"{path.name} is damaged, cut short or locked ({error}). Fetch or save it again."
        ) from error
    raise InputError(f"{path.name} holds archives within archives. Unpack it first.")


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def check_size(size: int, file: str) -> None:
    if size > LIMIT:
        raise InputError(
            f"{file} is above the limit of {LIMIT / 1e9:g} GB, unpacked, for a table. "
            "Split it by station or by year."
        )


def _gunzip(data: bytes, file: str) -> bytes:
    if len(data) * _DEFLATE_RATIO > LIMIT:
        # The trailer gives the size modulo 4 GiB, and of the last member only: so count too,
        # keeping nothing. In a file that was cut short it is noise, which mostly fails the ratio.
        stated = int.from_bytes(data[-4:], "little")
        if stated <= len(data) * _DEFLATE_RATIO:
            check_size(stated, file)
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(_BLOCK):
                check_size(stream.tell(), file)
    return gzip.decompress(data)


def _unzip(data: bytes, file: str) -> bytes | None:
    """The one file of an archive, or None for a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), file)
        if "[Content_Types].xml" in archive.namelist():
            return None
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not Path(member.filename).name.startswith(".")
        ]
        if len(members) != 1:
            names = ", ".join(member.filename for member in members[:6])
            raise InputError(
                f"{file} holds {len(members)} files ({names}). Unpack it and give the tables, "
                "as CSV, text or xlsx."
            )
        with archive.open(members[0]) as stream:
            return stream.read(members[0].file_size)
