import numpy as np
import pyproj
import pytest

from gridval.geometry.grids import vertical
from gridval.geometry.satellite import ORBIT_RADIUS, towards_satellite


@pytest.mark.parametrize(
    ("lat", "lon", "satellite", "zenith", "azimuth"),
    [
        (47.7957, 124.4852, 105, 58.074, 205.532),
        (46.815, 6.944, 0, 54.252, 189.483),
        (36.624, -116.019, -75.2, 60.130, 124.631),
    ],
)
def test_angles_are_near_those_on_a_sphere(lat, lon, satellite, zenith, azimuth):
    up, east = vertical(np.array([lat]), np.array([lon])), vertical(0, lon + 90)
    sight, up = towards_satellite(up, satellite)[:, 0], up[:, 0]
    assert np.degrees(np.arccos(sight @ up)) == pytest.approx(zenith, abs=0.1)
    bearing = np.degrees(np.arctan2(sight @ east, sight @ np.cross(up, east)))
    assert bearing % 360 == pytest.approx(azimuth, abs=0.1)


@pytest.mark.parametrize("satellite", [0, 140.7, -137.2])
def test_the_line_of_sight_starts_on_the_ellipsoid(satellite):
    lat, lon = np.random.default_rng(0).uniform([-90, -180], [90, 180], (200, 2)).T
    ground = pyproj.Transformer.from_crs(4979, 4978).transform(lat, lon, np.zeros(200))
    sight = ORBIT_RADIUS * vertical(0, satellite)[:, None] - ground
    found = towards_satellite(vertical(lat, lon), satellite)
    np.testing.assert_allclose(found, sight / np.linalg.norm(sight, axis=0), atol=1e-9)
