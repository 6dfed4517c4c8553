"""The sequencing problem at one end of an interval: its jobs, time grid and costs."""
