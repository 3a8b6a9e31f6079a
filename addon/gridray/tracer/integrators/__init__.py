"""An integrator for each lighting."""
