"""Ingest as satpy's users would write it: a loop over scenes into the same packed, sharded Zarr."""

import sys
import warnings
from pathlib import Path

import dask
import numpy as np
import zarr
from pvlib.solarposition import nrel_earthsun_distance
from satpy import Scene
from zarr.codecs import BloscCodec

SCALES = {"C02": 2.5e-5, "C05": 2.5e-5, "C13": 0.01}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    files = sorted(map(str, Path(sys.argv[1]).glob("*.HDF")))
    group = zarr.create_group(sys.argv[2])
    for name in SCALES:
        group.create_array(
            name,
            shape=(len(files), 2748, 2748),
            chunks=(12, 256, 256),
            shards=(12, 2816, 2816),
            dtype="uint16",
            fill_value=65535,
            compressors=BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"),
        )
    # A shard is gathered in memory and written once.
    shard = np.empty((len(SCALES), 12, 2748, 2748), np.uint16)
    for i, file in enumerate(files):
        scene = Scene([file], reader="agri_fy4b_l1")
        scene.load(list(SCALES))
        distance = nrel_earthsun_distance([scene.start_time]).iloc[0]
        factors = {"C02": distance**2 / 100, "C05": distance**2 / 100, "C13": 1}
        packed = [
            (scene[name] * (factors[name] / scale)).round().fillna(65535).astype(np.uint16).data
            for name, scale in SCALES.items()
        ]
        shard[:, i % 12] = dask.compute(*packed)
        if i % 12 == 11:
            for name, values in zip(SCALES, shard, strict=True):
                group[name][i - 11 : i + 1] = values
