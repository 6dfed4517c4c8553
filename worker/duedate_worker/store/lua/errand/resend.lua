-- Become the one who sends a lost task again. A long queue looks the same, so the wait doubles.
local id, patience_ms = ARGV[1], tonumber(ARGV[2])

local due = tonumber(redis.call('ZSCORE', ERRANDS, id))
if not due or due > NOW then return {} end
local message = redis.call('HGET', ERRAND, 'message')
if not message then
  redis.call('ZREM', ERRANDS, id)
  return {}
end
local count = redis.call('HINCRBY', ERRAND, 'resent', 1)
redis.call('ZADD', ERRANDS, integer(NOW + patience_ms * 2 ^ math.min(count - 1, 6)), id)
return {message, tonumber(redis.call('HGET', ERRAND, 'turn'))}
