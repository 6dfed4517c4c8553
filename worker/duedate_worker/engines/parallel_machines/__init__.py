"""The engine for shops: parallel machines, set-ups, releases, promises and idle time."""
