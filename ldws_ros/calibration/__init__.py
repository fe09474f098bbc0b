"""The camera's mount and the steering's response, from a recorded drive. Not on the vehicle's path."""
