"""The place where a store is written. What was there stays until its replacement is whole."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gridval.errors import InputError
from gridval.store.provenance import public_name

_ZARR_MARKS = ("zarr.json", ".zgroup")


def check_destination(
    location: str | os.PathLike[str], overwrite: bool, inputs: Iterable[str]
) -> Path:
    if "://" in str(location):
        raise InputError(f"{public_name(location)}: the output must be a local path.")
    path = Path(location).expanduser().resolve()
    for source in (Path(name).expanduser().resolve() for name in inputs):
        if source.is_relative_to(path) or path.is_relative_to(source):
            raise InputError(f"{location}: this is where the input is. Choose another output.")
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        if not is_zarr(path):
            raise InputError(
                f"{location} exists and is not a Zarr store, so not even --overwrite replaces it. "
                "Choose another output."
            )
        if not overwrite:
            raise InputError(f"{location} already exists. Pass --overwrite to replace it.")
    return path


@contextmanager
def building(path: Path) -> Iterator[Path]:
    """The folder to write in: `path` if it is free, else a neighbour that then replaces it."""
    replacing = is_zarr(path)
    draft = path.with_name(path.name + ".gridval-new") if replacing else path
    try:
        if replacing and draft.exists():
            shutil.rmtree(draft)
        draft.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror}).") from None
    try:
        yield draft
    except BaseException as error:
        if replacing or isinstance(error, InputError):
            shutil.rmtree(draft, ignore_errors=True)
        raise
    if replacing:
        old = path.with_name(path.name + ".gridval-old")
        shutil.rmtree(old, ignore_errors=True)
        path.rename(old)
        draft.rename(path)
        shutil.rmtree(old)


def is_zarr(path: Path) -> bool:
    return any((path / mark).exists() for mark in _ZARR_MARKS)


def check_file(path: Path, overwrite: bool, inputs: Iterable[str | os.PathLike[str]] = ()) -> Path:
    """Make sure that a single file may be written, and that its folder exists."""
    path = path.expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if any(Path(source).expanduser().resolve() == path.resolve() for source in inputs):
        raise InputError(f"{path}: this is an input. Choose another output.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Pass --overwrite to replace it.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror}).") from None
    return path
