-- Remove a run. Unless it had come to its own end, a producer or a task may be about to write it
-- again. So its time of creation stays for a while, by which they can tell it from a new run.
local id = ARGV[1]

local state, created, ttl = field('state'), field('created'), field('ttl')
if not state then
  return redis.call('GET', TOMBSTONE) == 'cancelled' and redis.call('DEL', TOMBSTONE) or 0
end
drop_work()
redis.call('DEL', RUN, BEST)
redis.call('ZREM', INDEX, id)
if state ~= 'finished' and state ~= 'failed' then
  redis.call('SET', TOMBSTONE, created, 'PX', ttl)
end
return 1
