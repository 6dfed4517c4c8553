"""Everything that crosses a process boundary: versioned models that travel as JSON."""
