"""A bound that needs no grid: jobs may overlap, but each pays rent for the time that it takes."""
