"""From a file as people save it to jobs: `formats`, then `table`, then `jobs`."""
