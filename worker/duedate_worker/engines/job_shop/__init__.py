"""The engine for jobs with routings, and for machines with downtime."""
