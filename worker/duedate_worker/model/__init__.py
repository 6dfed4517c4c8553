"""What every engine solves and returns: a problem with its objective, and a schedule."""
