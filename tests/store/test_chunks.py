import itertools
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from zarr.codecs import BloscCodec, BytesCodec, Crc32cCodec, GzipCodec, TransposeCodec, ZstdCodec

from gridval.store.chunks import ChunkFiles
from gridval.store.folder import folder_at

SHAPE, CHUNKS = (7, 10, 13), (3, 4, 5)
ALL = (slice(None),) * 3
VALUES = np.random.default_rng(0).integers(1, 30_000, SHAPE)
V2 = {"zarr_format": 2}
SUPPORTED = {
    "3 blosc": {"compressors": BloscCodec(cname="lz4", shuffle="shuffle")},
    "3 bitshuffle": {"compressors": BloscCodec(cname="zstd", shuffle="bitshuffle"), "dtype": "u4"},
    "3 zstd": {"compressors": ZstdCodec(), "dtype": "f4", "fill_value": np.nan},
    "3 zstd checksum": {"compressors": ZstdCodec(checksum=True)},
    "3 bytes": {"compressors": ZstdCodec(), "dtype": "u1"},
    "3 dotted keys": {"chunk_key_encoding": {"name": "default", "separator": "."}},
    "2 blosc": V2 | {"compressors": numcodecs.Blosc()},
    "2 zstd": V2 | {"compressors": numcodecs.Zstd(), "dtype": "f8", "fill_value": np.nan},
    "2 no fill": V2 | {"compressors": numcodecs.Blosc(), "fill_value": None},
    "2 nested keys": V2 | {"chunk_key_encoding": {"name": "v2", "separator": "/"}},
}
UNSUPPORTED = {
    "3 gzip": {"compressors": GzipCodec()},
    "3 raw": {"compressors": None},
    "3 two codecs": {"compressors": [ZstdCodec(), Crc32cCodec()]},
    "3 index first": {"shards": {"shape": (6, 8, 10), "index_location": "start"}},
    "3 transposed": {"filters": [TransposeCodec(order=(2, 1, 0))]},
    "3 big-endian": {"serializer": BytesCodec(endian="big")},
    "2 zlib": V2 | {"compressors": numcodecs.Zlib()},
    "2 raw": V2 | {"compressors": None},
    "2 Fortran": V2 | {"order": "F"},
    "2 big-endian": V2 | {"dtype": ">i2"},
    "2 filtered": V2 | {"filters": [numcodecs.Delta("i2")]},
}


def files_of(array):
    return ChunkFiles.of(array, folder_at(array.store.root))


def create(folder, options):
    options = {"dtype": "i2", "fill_value": 99, "chunks": CHUNKS} | options
    return zarr.create_array(str(folder), name="group/v", shape=SHAPE, **options)


def chunk_path(folder, array, index):
    return folder / array.path / array.metadata.encode_chunk_key(index)


@pytest.fixture(scope="module", params=SUPPORTED)
def with_gaps(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chunks")
    array = create(folder, SUPPORTED[request.param])
    array[:] = VALUES.astype(array.dtype)
    for index in (1, 1, 1), (2, 0, 2):
        chunk_path(folder, array, index).unlink()
    return array, ChunkFiles.open(str(folder), array.path)


def slices(size):
    ends = st.none() | st.integers(-size, size + 2)
    steps = st.none() | st.integers(1, 7)
    return st.builds(slice, ends, ends, steps).filter(lambda part: range(size)[part])


@given(region=st.tuples(*map(slices, SHAPE)))
def test_read_equals_zarr(with_gaps, region):
    array, files = with_gaps
    assert_array_equal(files.read(region), array[region], strict=True)


@pytest.mark.parametrize("region", [ALL, np.s_[2:2, :, :], np.s_[:, 20:, :], np.s_[3:6, 4:8, 5:10]])
def test_whole_empty_and_missing_regions(with_gaps, region):
    array, files = with_gaps
    assert_array_equal(files.read(region), array[:][region], strict=True)


def test_only_a_region_within_one_chunk_is_a_view_of_scratch(with_gaps):
    array, files = with_gaps
    scratch = np.empty(CHUNKS, array.dtype)
    for region, shared in (np.s_[6:, 8:, 10::2], True), (np.s_[2:4, :2, :2], False):
        found = files.read(region, scratch)
        assert_array_equal(found, array[region])
        assert np.shares_memory(found, scratch) == shared


@pytest.mark.parametrize("name", SUPPORTED)
def test_zarr_reads_what_is_written(tmp_path, name):
    array = create(tmp_path, SUPPORTED[name])
    files = files_of(array)
    for corner in itertools.product(*map(range, (0, 0, 0), SHAPE, CHUNKS)):
        region = tuple(slice(at, at + size) for at, size in zip(corner, CHUNKS, strict=True))
        files.write(corner, VALUES[region])
    assert_array_equal(array[:], VALUES.astype(array.dtype))
    assert not list(tmp_path.rglob(".gridval*"))


def test_a_failed_write_keeps_the_old_chunk_and_leaves_no_draft(tmp_path, monkeypatch):
    array = create(tmp_path, SUPPORTED["3 blosc"])
    array[:] = VALUES
    before = set(tmp_path.rglob("*"))

    def disk_full(*_):
        raise OSError("no space left")

    monkeypatch.setattr(Path, "replace", disk_full)
    with pytest.raises(OSError, match="no space"):
        files_of(array).write((0, 0, 0), np.zeros(CHUNKS))
    assert set(tmp_path.rglob("*")) == before
    assert_array_equal(array[:], VALUES)


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_unsupported_arrays_give_none(tmp_path, name):
    array = create(tmp_path, UNSUPPORTED[name])
    assert files_of(array) is None
    assert ChunkFiles.open(str(tmp_path), array.path) is None


@pytest.mark.parametrize("kept", [0, 3, 15, 16, 40, -1])
@pytest.mark.parametrize("name", ["3 blosc", "3 zstd", "2 blosc", "2 zstd"])
def test_a_chunk_that_is_cut_off_raises(tmp_path, name, kept):
    array = create(tmp_path, SUPPORTED[name])
    array[:] = VALUES
    path = chunk_path(tmp_path, array, (1, 0, 1))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises((ValueError, RuntimeError)):
        files_of(array).read(ALL)


@pytest.mark.parametrize("length", [2, 4])
@pytest.mark.parametrize("name", ["3 blosc", "3 zstd", "2 blosc", "2 zstd"])
def test_a_chunk_of_another_size_raises(tmp_path, name, length):
    array = create(tmp_path / "a", SUPPORTED[name])
    other = create(tmp_path / "b", SUPPORTED[name] | {"chunks": (length, 4, 5)})
    array[:] = other[:] = VALUES
    chunk_path(tmp_path / "b", other, (0, 0, 0)).replace(
        chunk_path(tmp_path / "a", array, (1, 0, 1))
    )
    with pytest.raises((ValueError, RuntimeError)):
        files_of(array).read(ALL)


@pytest.mark.parametrize("shards", [None, (3, 12, 15)])
def test_update_lays_known_values_over_a_file(tmp_path, shards):
    chunks = {"chunks": CHUNKS if shards else (3, 12, 15), "shards": shards}
    array = create(tmp_path, SUPPORTED["3 blosc"] | chunks)
    array[3] = VALUES[3]
    new = VALUES[:2].astype("i2")
    new[0, :5] = array.fill_value
    files = files_of(array)
    assert files.update([3, 5], (0, 0), new) == {3, 5}
    assert files.update([3, 5], (0, 0), new) == set()
    expected = np.full(SHAPE, array.fill_value)
    expected[3], expected[5] = np.r_[VALUES[3, :5], new[0, 5:]], new[1]
    assert_array_equal(array[:], expected)
    assert_array_equal(files.read(ALL), expected)


def test_shards_are_read_and_a_cut_one_is_noticed(tmp_path):
    array = create(tmp_path, {"shards": (6, 8, 10)})
    array[:] = VALUES
    files, region = files_of(array), (slice(2, 7), slice(1, 10, 3), slice(9, 12))
    assert_array_equal(files.read(region), VALUES[region])
    path = chunk_path(tmp_path, array, (0, 0, 0))
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="damaged"):
        files.read(region)
