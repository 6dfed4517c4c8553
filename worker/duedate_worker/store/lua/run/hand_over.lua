-- Give up the ownership of a run that a search task will drive next. Its units keep running.
if field('owner') ~= ARGV[1] or field('state') ~= 'running' then return 0 end
redis.call('HSET', RUN, 'owner', '', 'heard', 0, 'queued', 1)
return 1
