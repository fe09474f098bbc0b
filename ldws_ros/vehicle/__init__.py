"""What the stack knows of its vehicle: its motion, its model, its transforms, and the driver's hands."""
