"""One module for each file format that is read. Each turns bytes into a `CellGrid`."""
