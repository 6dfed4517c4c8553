"""Where runs happen: an embedded cluster, a remote one, or a host application."""
