-- Note that a task has been admitted for a run, which a second task's refusal must then not fail.
if field('state') then redis.call('HSET', RUN, 'admitted', 1) end
return 1
