-- Let go of a run that a task will drive on. Its units go on meanwhile.
if field('owner') ~= ARGV[1] or field('state') ~= 'running' then return 0 end
redis.call('HSET', RUN, 'owner', '', 'heard', 0, 'queued', 1)
return 1
