-- Read what the driver needs at each step: the state, the reports, the live and the lapsed leases,
-- and the number of workers. A lapsed lease is reported only once. A driver that has lost the run
-- gets only a state, and changes nothing.
local token, generation, created = ARGV[1], ARGV[2], ARGV[3]

if has_tombstone(token) or has_tombstone(created) then return {'cancelled', {}, {}, {}, 0} end
local state = field('state')
if not state then return {'missing', {}, {}, {}, 0} end
if has_other_owner(token, generation) then return {'taken', {}, {}, {}, 0} end
if not was_created_at(created) then return {'missing', {}, {}, {}, 0} end

local now = integer(NOW)
local lapsed = redis.call('ZRANGEBYSCORE', LEASES, '-inf', now)
redis.call('ZREMRANGEBYSCORE', LEASES, '-inf', now)
redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
redis.call('DEL', BELL)
return {
  state, redis.call('HGETALL', REPORTS), redis.call('ZRANGE', LEASES, 0, -1), lapsed,
  redis.call('ZCARD', WORKERS),
}
