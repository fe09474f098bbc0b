"""The rules' limits, and judges that work from logged values alone."""
