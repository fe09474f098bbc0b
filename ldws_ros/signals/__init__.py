"""The vehicle's messages and CAN frames, read into `VehicleState`."""
