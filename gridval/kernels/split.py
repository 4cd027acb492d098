"""The share of the global irradiance that comes straight from the sun."""

from typing import Any

import numpy as np

from gridval.kernels.elementary import clip
from gridval.kernels.jit import f32, inline


@inline
def direct_normal(kappa: Any, mu: Any, ghi_clear: Any, dni_clear: Any) -> Any:
    """The SARAH relation (Müller et al. 2012). Irradiance is a fraction of the extraterrestrial."""
    index = clip(f32(1.38) * kappa - f32(0.38), f32(0), f32(1.069))
    return dni_clear * index * index * np.sqrt(index)
