"""`ldws endurance`: hours of random drives, judged by the simulator's truth."""
