-- Remove a run. Unless it had come to its own end, a producer or a task may be about to write it
-- again. So its time of creation and its owner stay, which tell it from a new run with the same id.
local id = ARGV[1]

local state, created, owner, ttl = field('state'), field('created'), field('owner'), number('ttl')
if not state then return redis.call('SREM', TOMBSTONES, 'cancelled') end
drop_work()
redis.call('DEL', RUN, BEST)
redis.call('ZREM', INDEX, id)
if state ~= 'finished' and state ~= 'failed' then
  add_tombstone(created, ttl)
  if owner ~= '' then add_tombstone(owner, ttl) end
end
return 1
