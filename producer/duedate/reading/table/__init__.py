"""From cells to a table: its header, its columns' roles, and which rows are jobs."""
