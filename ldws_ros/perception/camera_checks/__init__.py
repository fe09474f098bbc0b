"""Checks the camera's parameters against the road, and says which parameter mends what is wrong."""
