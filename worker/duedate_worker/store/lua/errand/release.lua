-- The task is about to be sent again. If nobody takes it up in time, it counts as lost.
local id, holder, patience_ms, went_well = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4] == '1'

if redis.call('HGET', ERRAND, 'holder') ~= holder then return 0 end
redis.call('HSET', ERRAND, 'holder', '')
redis.call('HINCRBY', ERRAND, 'turn', 1)
if went_well then
  redis.call('HDEL', ERRAND, 'mishaps')
else
  redis.call('HINCRBY', ERRAND, 'mishaps', 1)
end
redis.call('ZADD', ERRANDS, integer(NOW + patience_ms), id)
return 1
