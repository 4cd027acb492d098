"""Reading and writing the chunk files of a local Zarr array, in the calling thread.

zarr hands every chunk to an event loop and a thread pool, and copies it on the way. Going straight
to the file with the same codecs takes about half the time, and keeps a worker to one core.
"""

import itertools
import math
import os
import struct
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.storage import LocalStore

from gridval.store import shards


class ChunkFiles:
    def __init__(self, array: Any, codec: Any) -> None:
        self.shape, self.chunks, self.dtype = array.shape, array.chunks, array.dtype
        self._folder = Path(array.store.root, array.path)
        self._metadata, self._codec = array.metadata, codec
        self._fill = array.fill_value or 0
        self._sharded = bool(array.shards)
        files = array.shards or self.chunks
        self._per_shard = tuple(file // n for file, n in zip(files, self.chunks, strict=True))

    @classmethod
    def of(cls, array: Any) -> "ChunkFiles | None":
        """None unless the array is local, in C order, and in Blosc or zstd alone."""
        if not isinstance(array.store, LocalStore) or array.dtype.byteorder == ">":
            return None
        if (
            (array.shards and not shards.is_usual(array))
            or array.filters
            or len(array.compressors) != 1
        ):
            return None
        if array.metadata.zarr_format == 2:
            codec, known = array.compressors[0], array.order == "C"
            return cls(array, codec) if known and codec.codec_id in ("blosc", "zstd") else None
        serializer, compressor = array.serializer.to_dict(), array.compressors[0].to_dict()
        if serializer["name"] != "bytes" or serializer.get("configuration") == {"endian": "big"}:
            return None
        options = compressor.get("configuration", {})
        if compressor["name"] == "blosc":
            shuffle = ("noshuffle", "shuffle", "bitshuffle").index(options["shuffle"])
            return cls(array, numcodecs.Blosc(options["cname"], options["clevel"], shuffle))
        return cls(array, numcodecs.Zstd(**options)) if compressor["name"] == "zstd" else None

    @classmethod
    def open(cls, store: str, name: str) -> "ChunkFiles | None":
        return cls.of(zarr.open_array(store, path=name, mode="r"))

    def read(self, region: tuple[slice, ...], scratch: NDArray[Any] | None = None) -> NDArray[Any]:
        """Any region. One that lies within a chunk is a view of `scratch`, a chunk-sized buffer."""
        scratch = np.empty(self.chunks, self.dtype) if scratch is None else scratch
        wanted = [range(size)[part] for size, part in zip(self.shape, region, strict=True)]
        pieces = list(itertools.product(*map(_pieces, wanted, self.chunks)))
        out = None if len(pieces) == 1 else np.empty([len(axis) for axis in wanted], self.dtype)
        for piece in pieces:
            index, inside, place = zip(*piece, strict=True)
            self._decode(self._load(index), index, scratch)
            if out is None:
                return scratch[inside]
            out[place] = scratch[inside]
        assert out is not None
        return out

    def write(self, corner: tuple[int, ...], values: NDArray[Any]) -> None:
        """The one chunk that starts at `corner`, in an array without shards."""
        if values.shape != self.chunks:
            whole = np.full(self.chunks, self._fill, self.dtype)
            whole[tuple(slice(size) for size in values.shape)] = values
            values = whole
        index = tuple(at // size for at, size in zip(corner, self.chunks, strict=True))
        _replace(self._path(index), [self._codec.encode(np.ascontiguousarray(values, self.dtype))])

    def update(self, steps: list[int], corner: tuple[int, ...], values: NDArray[Any]) -> set[int]:
        """Lay the known values of some steps over one file, from its corner on the other axes.

        Returns the steps that changed. If none did, the file is left alone.
        """
        first = [at // size for at, size in zip((steps[0], *corner), self.chunks, strict=True)]
        first[0] -= first[0] % self._per_shard[0]
        scratch, changed = np.empty(self.chunks, self.dtype), set()
        packed = []
        for place in np.ndindex(self._per_shard):
            index = tuple(start + i for start, i in zip(first, place, strict=True))
            part = values[
                :,
                *(
                    slice(i * n, (i + 1) * n)
                    for i, n in zip(place[1:], self.chunks[1:], strict=True)
                ),
            ]
            old, now_changed = self._load(index), set()
            self._decode(old, index, scratch)
            for step, new in zip(steps, part, strict=True):
                if step // self.chunks[0] == index[0] and new.size:
                    target = scratch[step % self.chunks[0], *map(slice, new.shape)]
                    new = new if old is None else np.where(new == self._fill, target, new)
                    if not np.array_equal(target, new):
                        target[...] = new
                        now_changed.add(step)
            packed.append(self._codec.encode(scratch) if now_changed else old)
            changed |= now_changed
        if changed:
            _replace(self._path(tuple(first)), shards.join(packed) if self._sharded else packed)
        return changed

    def _path(self, index: tuple[int, ...]) -> Path:
        file = tuple(i // n for i, n in zip(index, self._per_shard, strict=True))
        return self._folder / self._metadata.encode_chunk_key(file)

    def _load(self, index: tuple[int, ...]) -> bytes | None:
        try:
            if self._sharded:
                place = int(np.ravel_multi_index(index, self._per_shard, mode="wrap"))
                return shards.read_chunk(self._path(index), place, math.prod(self._per_shard))
            return self._path(index).read_bytes()
        except FileNotFoundError:
            return None

    def _decode(self, packed: bytes | None, index: tuple[int, ...], out: NDArray[Any]) -> None:
        if packed is None:
            out[...] = self._fill
            return
        # Decoded in place, a chunk of the wrong size would leave old values in `out`.
        if _declared_size(packed, self._codec.codec_id) == out.nbytes:
            self._codec.decode(packed, out)
        elif self._codec.codec_id == "zstd":  # which need not declare its size
            out[...] = np.frombuffer(self._codec.decode(packed), self.dtype).reshape(self.chunks)
        else:
            raise ValueError(f"chunk {self._path(index).relative_to(self._folder)} is damaged")


def _replace(path: Path, parts: list[Any]) -> None:
    """The file appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            stream.writelines(parts)
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def _declared_size(packed: bytes, codec: str) -> int | None:
    if len(packed) < 16:
        return None
    if codec == "blosc":
        # Blosc trusts its header, and would read past the end of a file that is cut short.
        size, own_size = struct.unpack("<4xI4xI", packed[:16])
        return size if own_size == len(packed) else None
    # RFC 8878, 3.1.1.1: a four-byte size and no dictionary, after the window byte if there is one.
    start = 5 if packed[4] & 0x20 else 6
    return struct.unpack_from("<I", packed, start)[0] if packed[4] & 0xC3 == 0x80 else None


def _pieces(wanted: range, length: int) -> list[tuple[int, slice, slice]]:
    """Along one axis: each chunk that is touched, the part of it, and where that goes."""
    pieces, done = [], 0
    while done < len(wanted):
        chunk, first = divmod(wanted[done], length)
        count = min(len(range(first, length, wanted.step)), len(wanted) - done)
        inside = slice(first, first + (count - 1) * wanted.step + 1, wanted.step)
        pieces.append((chunk, inside, slice(done, done + count)))
        done += count
    return pieces
