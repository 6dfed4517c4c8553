"""Complete enumeration of a range of job orders."""
