"""Many schedules of the same jobs at once: listing, packing and ranking them."""
