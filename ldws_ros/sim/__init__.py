"""A simulated road, camera, vehicle and driver."""
