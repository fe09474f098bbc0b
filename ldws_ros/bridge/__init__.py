"""The vehicle's signals in, as `VehicleState`, and the guarded steering out."""
