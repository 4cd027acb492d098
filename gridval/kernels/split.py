"""The share of the global irradiance that comes straight from the sun.

The coefficients are fitted to three stations by `benchmarks/split.py`, and scored on four others.
"""

from typing import Any

from gridval.kernels.elementary import clip, exp
from gridval.kernels.jit import f32, inline

HIGH_SUN, LOW_SUN, CLEARING, MOST_CLEARED = 3.44, 11.7, 2.9, 0.5


@inline
def direct_normal(kappa: Any, mu: Any, ghi_clear: Any, dni_clear: Any) -> Any:
    """DNI, which at κ = 1 is the clear sky's.

    Clouds take the beam faster than the global. A κ above 1 is air cleaner than the model's, up to
    a share of the clear sky's diffuse; the rest is light from the sides of clouds.
    """
    cloud, excess = max(f32(1) - kappa, f32(0)), max(kappa - f32(1), f32(0))
    slant = f32(1) - mu
    through = exp(-cloud * (f32(HIGH_SUN) * mu + f32(LOW_SUN) * slant * cloud))
    diffuse_share = f32(1) - dni_clear * mu / ghi_clear
    cleared = clip(f32(MOST_CLEARED) * diffuse_share * slant, f32(0), f32(CLEARING) * excess)
    return dni_clear * ((f32(1) - cloud) * through + cleared)
