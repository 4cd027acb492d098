import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gridval
from gridval.readers.products.open import open_product

HAINAN = "himawari9_swr_hainan_2026-04.nc"


def native(path, name, index=slice(None)):
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file[name][index].astype(float), np.nan)


def test_sarah_joins_sis_and_dni(data):
    folder = data / "products"
    product = open_product(folder / "SARAH-*.nc")
    assert (product.kind, str(product.timing)) == ("sarah", "snapshots, every 30 min")
    assert product.variables == {"ghi": "SIS", "dni": "DNI"}
    for component, name in product.variables.items():
        assert_array_equal(product.read(component), native(folder / f"SARAH-{name}.nc", name))
    twilight = np.isnan(product.read()).sum(axis=(1, 2))[[15, 16, 30, 31]]
    assert twilight.tolist() == [1259, 140, 885, 266]
    assert_allclose(product.grid.positions(slice(1), slice(1)), [[[49]], [[5]]])
    delay = product.scan_delay()
    assert 600 < delay[0, 0, 0] < delay[0, -1, 0] < 742


def test_era5_that_is_already_in_watts(data):
    path = data / "products/era5_ssrd_2015-01.nc"
    product = open_product(path)
    assert_allclose(product.read(), native(path, "ssrd").clip(0), rtol=1e-6)
    start, end = product.intervals()
    assert_array_equal(end, product.times)
    assert start[0] == np.datetime64("2014-12-31T23:00")
    assert_allclose(product.grid.positions(slice(1), slice(1)), [[[52]], [[5]]])


def test_jaxa_netcdf(data):
    path = data / "products" / HAINAN
    product = open_product(path)
    assert (product.kind, str(product.timing)) == ("jaxa", "snapshots, every 10 min")
    steps = slice(2000, 2100, 3)
    assert_allclose(product.read("ghi", steps), native(path, "SWR", steps), rtol=1e-6)
    scene = gridval.open_product(path).ghi.sel(time="2026-04-15T04:00")
    cell = scene.sel(latitude=slice(20, 19.75), longitude=slice(109, 109.25))
    assert float(cell.mean()) == pytest.approx(966.52, abs=0.01)


def test_jaxa_geotiffs_are_the_scenes_of_the_netcdf(data):
    pytest.importorskip("rioxarray")
    product = open_product(data / "products/himawari9_swr_geotiff")
    assert (product.kind, str(product.timing)) == ("jaxa", "snapshots, every 10 min")
    with xr.open_dataset(data / "products" / HAINAN) as expected:
        assert_array_equal(product.times, expected.time[:23])
        assert_allclose(product.read(), expected.SWR[:23], rtol=1e-6)
        lon, lat = np.meshgrid(expected.longitude, expected.latitude)
    assert_allclose(product.grid.positions(slice(None), slice(None)), [lat, lon], atol=1e-5)


@pytest.mark.parametrize("name", ["SARAH-*.nc", "era5_ssrd_2015-01.nc"])
def test_the_public_dataset_saves_and_opens_as_the_same_product(name, data, tmp_path):
    product = open_product(data / "products" / name)
    gridval.open_product(data / "products" / name).to_netcdf(tmp_path / "copy.nc")
    copy = open_product(tmp_path / "copy.nc")
    assert copy.components == product.components
    assert_array_equal(copy.read(), product.read())
    assert_array_equal(copy.intervals(), product.intervals())
    assert_allclose(copy.scan_delay()[0], product.scan_delay()[0], atol=1e-3)


def test_a_folder_of_different_products_is_refused(data):
    with pytest.raises(gridval.InputError, match="different grids"):
        open_product(data / "products")


@pytest.mark.parametrize("share", [0, 0.3, 0.95])
def test_a_cut_off_geotiff_is_named(share, data, tmp_path):
    pytest.importorskip("rioxarray")
    source = min((data / "products/himawari9_swr_geotiff").iterdir())
    whole = source.read_bytes()
    (tmp_path / source.name).write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(gridval.InputError, match=source.name):
        open_product(tmp_path).read()
