import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pvlib.clearsky import lookup_linke_turbidity
from pvlib.location import lookup_altitude

from gridval.clearsky.climatology import Climatology

# Each is a list of (latitude, longitude).
TILES = {
    "plateau": [(29.65, 91.13), (33.2, 88.7), (27.99, 86.93)],
    "coast": [(31.5, 35.5), (33.1, 33.2), (31.77, 35.21)],
    "date line": [(-16.6, 179.3), (-16.82, -179.98), (-17, 180), (-17, -180)],
    "cell edges": [(46, 7), (46.25, 7.25), (46.5, 7.5), (46 + 1 / 12, 7 + 1 / 12)],
    "clearest": [(39.88, 44.54)],
    "north pole": [(90, 0.1)],
    "south pole": [(-90, 0.1)],
}
# Every day of a leap year and of a common one, and the turns of the years around them.
DAYS = np.arange("2023-12-10", "2026-01-20", dtype="datetime64[D]")


def at(sites):
    return Climatology(*np.array(sites, float).T[:, None])


def pvlib_linke(sites, days):
    times = pd.DatetimeIndex(days, tz="UTC")
    return np.transpose([lookup_linke_turbidity(times, *site) for site in sites])


@pytest.mark.parametrize("name", TILES)
def test_maps_are_those_of_pvlib(name):
    sites = TILES[name]
    maps = at(sites)
    assert_array_equal(maps.altitude[0], [lookup_altitude(*site) for site in sites])
    found = [maps.linke(day)[0] for day in DAYS]
    assert_allclose(found, np.maximum(pvlib_linke(sites, DAYS), 1), rtol=1e-6)


def test_linke_is_floored_at_one():
    sites = TILES["clearest"]
    assert pvlib_linke(sites, DAYS).min() < 0.9
    maps = at(sites)
    assert min(maps.linke(day).item() for day in DAYS) == 1


def test_sea_is_told_from_low_land():
    maps = at([(33.9, 30.1), (31.5, 35.5), (31.77, 35.21)])
    assert maps.sea.tolist() == [[True, False, False]]
    assert np.sign(maps.altitude).tolist() == [[0, -1, 1]]


def test_longitudes_may_run_past_the_date_line():
    wrapped, plain = at([(19.6, 204.5), (-16.6, -180.7)]), at([(19.6, -155.5), (-16.6, 179.3)])
    assert_array_equal(wrapped.altitude, plain.altitude)
    assert_array_equal(wrapped.linke(DAYS[0]), plain.linke(DAYS[0]))


def test_space_gets_finite_values_and_leaves_the_rest_alone():
    site, space = (29.65, 91.13), (np.nan, np.nan)
    mixed, alone = at([space, site]), at([site])
    assert mixed.altitude[0, 1] == alone.altitude.item()
    assert mixed.linke(DAYS[0])[0, 1] == alone.linke(DAYS[0]).item()
    for maps in mixed, at([space]):
        assert np.isfinite([maps.altitude, maps.linke(DAYS[0])]).all()
