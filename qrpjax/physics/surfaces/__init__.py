"""Solar radiation pressure and aerodynamic loads on a shape."""
