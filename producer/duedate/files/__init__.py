"""Reading job files as people save them, and writing plans that they can hand on."""
