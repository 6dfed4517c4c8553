"""The engine for shops with running work, under the paper's cost."""
