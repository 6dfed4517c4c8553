-- The producer's heartbeat. It also keeps one short-lived member in OUTSTANDING for each unit
-- that waits or runs, so that the size of that key can drive an autoscaler.
local id, token = ARGV[1], ARGV[2]

if field('owner') ~= token or field('state') ~= 'running' then return 0 end
redis.call('HSET', RUN, 'heard', integer(NOW))

local lease_ms = number('lease')
redis.call('ZREMRANGEBYSCORE', OUTSTANDING, '-inf', integer(NOW))
for count = 1, redis.call('HLEN', UNITS) do
  redis.call('ZADD', OUTSTANDING, integer(NOW + lease_ms), id .. ':' .. count)
end
keep_at_least(OUTSTANDING, lease_ms)
return 1
