"""Copies of files behind URLs, for the libraries that read only from a disk."""

import functools
import tempfile
import threading
from pathlib import Path

from gridval.errors import InputError
from gridval.store.folder import folder_at
from gridval.store.provenance import public_name
from gridval.store.signature import digest

_LOCK = threading.Lock()


def is_url(location: object) -> bool:
    return "://" in str(location)


def fetch(location: str) -> str:
    """A local path. A URL's file is copied once in each process, under its own name."""
    from gridval.store.remote import RemoteFolder

    if not isinstance(source := folder_at(location), RemoteFolder):
        return source.location
    name = public_name(location)
    path = Path(_scratch().name, digest(location, source.files()), name.rpartition("/")[2])
    with _LOCK:
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            if not source.download(str(draft := path.parent / ".part")):
                raise InputError(f"{name}: no such file. Check the address.")
            draft.rename(path)
    return str(path)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="gridval-")
