-- Whether the run for which a task was accepted has been deleted since.
return has_tombstone(task_field(ARGV[1])) and 1 or 0
