"""Height fields and implicit models on the device."""
