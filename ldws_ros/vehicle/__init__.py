"""What the stack knows of its vehicle: how it moved, how it answers its steering, and the driver's hands."""
