-- Note that a worker has accepted a task for this run. Its caller may be asking anew.
local task = 'task:' .. ARGV[1]

if not field('state') then return 0 end
redis.call('HSET', RUN, task, 1)
remove_tombstone(task)
return 1
