import dask.array as da
import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gridval.geometry.grids import GeostationaryGrid, LatLonGrid, coarse_positions, vertical

ALL = slice(None)
EARTH = 35_785_863.0, 6_378_137.0, 6_356_752.3


def disk(longitude, sweep):
    angles = np.linspace(-0.156, 0.156, 401)
    return GeostationaryGrid(angles, angles[::-1], longitude, *EARTH, sweep)


@pytest.mark.parametrize("sweep", ["x", "y"])
@pytest.mark.parametrize("longitude", [0, 105, 140.7, -137.2, 180, 222.8])
def test_positions_are_those_of_pyproj(longitude, sweep):
    grid, (h, a, b) = disk(longitude, sweep), EARTH
    projection = pyproj.Proj(proj="geos", lon_0=longitude, h=h, a=a, b=b, sweep=sweep)
    expected_lon, expected_lat = projection(*np.meshgrid(grid.x * h, grid.y * h), inverse=True)
    lat, lon = grid.positions(ALL, ALL)
    earth = np.isfinite(expected_lat)
    assert 0.7 < earth.mean() < 0.8
    assert_array_equal(np.isnan([lat, lon]), [~earth, ~earth])
    assert np.abs(lat - expected_lat)[earth].max() < 0.001
    assert np.abs((lon[earth] - expected_lon[earth] + 180) % 360 - 180).max() < 0.001
    assert ((lon[earth] >= -180) & (lon[earth] < 180)).all()


@pytest.mark.parametrize("sweep", ["x", "y"])
def test_scan_angles_are_those_of_pyproj(sweep):
    grid, (h, a, b) = disk(140.7, sweep), EARTH
    lat, lon = np.meshgrid(np.arange(-89.0, 90, 3), np.arange(-180.0, 180, 3))
    expected = np.array(pyproj.Proj(proj="geos", lon_0=140.7, h=h, a=a, b=b, sweep=sweep)(lon, lat))
    expected[np.isinf(expected)] = np.nan
    assert 0.2 < np.isfinite(expected).mean() < 0.5
    assert_allclose(np.array(grid.scan_angles(lat, lon)) * h, expected, atol=0.01)


@pytest.mark.parametrize("sweep", ["x", "y"])
def test_cf_attributes_describe_the_same_grid(sweep):
    grid = disk(-75.2, sweep)
    projection = pyproj.Proj(pyproj.CRS.from_cf(grid.cf_attributes()))
    lon, lat = projection(grid.x[90] * grid.height, grid.y[110] * grid.height, inverse=True)
    assert_allclose(np.ravel(grid.positions(slice(110, 111), slice(90, 91))), [lat, lon], atol=1e-6)


@pytest.mark.parametrize("longitude", [105, 133])
@pytest.mark.parametrize(
    ("row", "column", "lat", "lon"),
    [(300, 1700, 46.197013, 123.265511), (500, 1900, 35.404496, 130.084577)],
)
def test_fy4b_check_points(longitude, row, column, lat, lon):
    angles = (np.arange(2748) - 1373.5) * np.radians(2**16 / 10_233_137)
    grid = GeostationaryGrid(angles, -angles, longitude, *EARTH, "y")
    found = grid.positions(slice(row, row + 1), slice(column, column + 1))
    assert_allclose(np.ravel(found), [lat, lon + longitude - 105], rtol=0, atol=1e-6)


def test_a_window_is_a_part_of_the_whole():
    grid, rows, columns = disk(140.7, "y"), slice(7, 300, 3), slice(333, None)
    whole = np.array(grid.positions(ALL, ALL))
    assert_array_equal(grid.positions(rows, columns), whole[:, rows, columns])


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_axes_of_length_one_are_broadcast(wrap):
    lat, lon = np.float32([[10], [20], [30]]), np.float32([[1, 2, 3, 4]])
    found = LatLonGrid(wrap(lat), wrap(lon), (3, 4)).positions(slice(1, 9), slice(1, None, 2))
    assert_array_equal(found, [[[20, 20], [30, 30]], [[2, 4], [2, 4]]])


@pytest.mark.parametrize("space", [np.nan, np.inf, -np.inf, -999, 9.97e36])
def test_every_mark_for_space_becomes_nan(space):
    grid = LatLonGrid(np.array([[space, 5, -90]]), np.array([[5, space, 350]]), (1, 3))
    assert_array_equal(grid.positions(ALL, ALL), [[[np.nan, np.nan, -90]], [[np.nan, np.nan, 350]]])


@pytest.mark.parametrize("shape", [(1, 1), (8, 9), (17, 80), (3, 65)])
def test_coarse_positions_are_few_and_even(shape):
    grid = LatLonGrid(*np.indices(shape), shape)
    lat, lon = coarse_positions(grid, shape, 8)
    for picked, size in zip((lat[:, 0], lon[0]), shape, strict=True):
        assert min(size, 4) <= len(picked) <= 8
        assert len(set(np.diff(picked))) <= 1
        assert max(picked[0], size - 1 - picked[-1]) <= size / 8


def test_the_axes_of_vertical():
    assert_allclose(vertical(np.array([0, 0, 90]), np.array([0, 90, 33])), np.eye(3), atol=1e-15)
