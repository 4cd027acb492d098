import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gridval.geometry.grids import vertical
from gridval.geometry.sun import Sun
from gridval.geometry.view import View

DAY = np.arange("2024-06-21", "2024-06-22", 2, "datetime64[m]")


def tile(lat, lon, half_width, satellite, size=7):
    offsets = np.linspace(-half_width, half_width, size)
    return View(
        *np.meshgrid((lat + offsets).clip(-90, 90), lon + offsets, indexing="ij"), satellite
    )


def test_space_and_the_far_side_are_nan():
    view = View(np.array([[0, np.nan, 0, 0, 82]]), np.array([[105, np.nan, -174, -173, 105]]), 105)
    assert view.visible.tolist() == [[True, False, True, False, False]]
    for values in (*view.up, *view.mirror, view.cos_view):
        assert values.dtype == np.float32
        assert_array_equal(np.isnan(values), ~view.visible)
    assert view.cos_view[0, 0] == pytest.approx(1)


@given(
    st.floats(-55, 55),
    st.floats(-55, 55),
    st.sampled_from([5, 0, 0.01, 30, 85]),
    st.sampled_from([0, 140.7, -137.2]),
    st.sampled_from([0, 0.17, 0.5, 0.95]),
    st.integers(0, 365),
)
def test_may_be_lit_never_drops_a_lit_scene(lat, east, half_width, satellite, limit, day):
    view = tile(lat, satellite + east, half_width, satellite)
    sun = Sun.at(DAY + np.timedelta64(day, "D")).directions(np.linspace(0, 900, 7)[None])
    mu = np.einsum("syk,kyx->syx", sun.astype(np.float32), view.up)
    assert view.may_be_lit(sun, limit)[(mu > limit).any(axis=(1, 2))].all()


@pytest.mark.parametrize("limit", [0, 0.5])
def test_may_be_lit_drops_the_night(limit):
    view, sun = tile(40, 116, 0.5, 105), Sun.at(DAY).directions(np.zeros((1, 1)))
    dark = sun[:, 0] @ vertical(40, 116) < limit - 0.02
    assert dark.sum() > 200
    assert not view.may_be_lit(sun, limit)[dark].any()
    assert view.may_be_lit(sun[:0], limit).shape == (0,)


def test_the_vertical_bisects_the_mirror_and_the_line_of_sight():
    view = tile(10, 150, 45, 140.7)
    assert_allclose(np.linalg.norm(view.mirror, axis=0), 1, atol=1e-6)
    halfway = view.mirror + view.to_satellite
    assert_allclose(halfway / np.linalg.norm(halfway, axis=0), view.up, atol=1e-6)


@pytest.mark.parametrize("declination", [-23.4, 0, 11])
def test_noon_zenith_is_latitude_less_declination(declination):
    view = tile(0, 0, 60, 0)
    expected = np.cos(np.radians(view.lat - declination))
    assert_allclose(view.cos_noon_zenith(np.radians(declination)), expected, atol=1e-6)
