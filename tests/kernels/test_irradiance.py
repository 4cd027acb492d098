import numpy as np
from hypothesis import given

from gridval.kernels import esra, irradiance
from gridval.kernels.codes import PER_UNIT, PER_WATT, UNKNOWN
from gridval.retrieval.kappa import KappaCurve
from tests.kernels import cases, twins
from tests.kernels.cases import assert_packed, assert_rest_untouched, rngs, stacks

CURVE = KappaCurve().for_kernels


def test_clear_sky_index_of_every_code():
    nu = np.arange(-32000, 32001, dtype=np.int16).reshape(1, 1, -1)
    out = np.empty_like(nu)
    irradiance.pack_clear_sky_index(nu, CURVE, np.arange(1), out)
    assert_packed(out, twins.clear_sky_index(nu / PER_UNIT) * PER_UNIT)
    assert (out.max(), out.min()) == (12000, 500)


def cloud_indices(rng, shape):
    nu = cases.sprinkle(rng, rng.integers(-5000, 15000, shape).astype(np.int16), UNKNOWN)
    return nu, twins.clear_sky_index(np.where(nu == UNKNOWN, np.nan, nu / PER_UNIT))


def clear_sky(rng, shape):
    """The kernels' arguments, cos Z, and the clear-sky GHI in packing steps."""
    sun, up, mu = cases.sun_and_up(rng, shape)
    linke, altitude = cases.atmosphere(rng, shape[1:])
    extra = cases.uniform(rng, 1320, 1415, shape[0])
    ghi = extra[:, None, None] * twins.global_horizontal(mu, linke, altitude) * PER_WATT
    return (sun, up, esra.sky_terms(linke, altitude), extra), mu, ghi


@given(rngs, stacks)
def test_pack_clear_sky_index(rng, shape):
    nu, kappa = cloud_indices(rng, shape)
    places, out = cases.scattered_output(rng, shape)
    irradiance.pack_clear_sky_index(nu, CURVE, places, out)
    assert_packed(out[places], kappa * PER_UNIT)
    assert_rest_untouched(out, places)


@given(rngs, stacks)
def test_pack_ghi(rng, shape):
    arguments, mu, clear = clear_sky(rng, shape)
    nu, kappa = cloud_indices(rng, shape)
    nu[np.isnan(mu)] = UNKNOWN  # as `carry` leaves it in space
    places, out = cases.scattered_output(rng, shape)
    irradiance.pack_ghi(nu, CURVE, *arguments, places, out)
    assert_packed(out[places], np.where(mu <= 0, 0, kappa * clear), steps=cases.GHI_STEPS)
    assert not out[places][mu <= 0].any()
    assert_rest_untouched(out, places)


@given(rngs, stacks)
def test_pack_ghi_clear(rng, shape):
    arguments, mu, clear = clear_sky(rng, shape)
    places, out = cases.scattered_output(rng, shape)
    irradiance.pack_ghi_clear(*arguments, places, out)
    assert_packed(out[places], np.where(mu <= 0, 0, clear), steps=cases.GHI_STEPS)
    assert not out[places][mu <= 0].any()
    assert_rest_untouched(out, places)
