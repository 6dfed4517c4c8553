"""A plan for people and programs: the terminal, the report, and saved files."""
