-- Lease a unit to a worker. Returns what the unit needs, or the reason to drop the message.
local unit, worker = ARGV[1], ARGV[2]

local reason = needless(unit)
if reason then return reason end
if tonumber(redis.call('ZSCORE', LEASES, unit) or 0) > NOW then return 'already running' end

lease(unit, worker)
local deadline = number('deadline')
local left = deadline == 0 and -1 or math.max(0, deadline - NOW)
return {
  redis.call('HGET', UNITS, unit), field('instance'), best_schedule(), number('lease'), left,
  redis.call('ZCOUNT', WORKERS, integer(NOW), '+inf'), redis.call('HMGET', BEST, unpack(POPULATIONS)),
}
