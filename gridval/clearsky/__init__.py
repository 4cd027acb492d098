"""Clear-sky irradiance and the maps that it needs."""
