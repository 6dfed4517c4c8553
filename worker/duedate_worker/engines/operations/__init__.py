"""The engine over operations, which serves `plan` for every shop."""
