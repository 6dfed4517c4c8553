"""The HTML report: one file that opens offline and prints well."""
