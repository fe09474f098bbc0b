"""From a vehicle's own signals to `VehicleState`."""
