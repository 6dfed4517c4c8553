-- Whether any search task has been admitted to this run.
return #task_fields() > 0 and 1 or 0
