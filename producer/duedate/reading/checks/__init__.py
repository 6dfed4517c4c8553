"""Checks on what was read. They change nothing, and each yields warnings.

They look at what the cells hold, so they work whatever the language of the headers.
"""
