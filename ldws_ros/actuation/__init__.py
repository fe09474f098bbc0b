"""The safety boundary: who may steer, the proof of the steering, the limiter, the output message, the standby."""
