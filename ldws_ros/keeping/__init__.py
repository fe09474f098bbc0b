"""Lane keeping: its states, the supervisor that begins and ends an action, and the controllers."""
