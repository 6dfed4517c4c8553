"""The one run loop, and what it keeps."""
