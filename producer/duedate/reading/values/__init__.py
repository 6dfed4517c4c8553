"""What cells mean: numbers, durations and timestamps, however they are written."""
