"""Anyone's gridded irradiance, in W/m² with its timing. `open.open_product` is the way in."""
