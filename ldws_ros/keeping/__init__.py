"""Lane keeping: its states, the controller and the limiter."""
