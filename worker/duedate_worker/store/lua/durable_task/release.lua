-- Give up the lease at the end of a turn, just before the task is sent again. If no worker takes
-- the lease within the timeout, that message may have been lost.
local id, holder, timeout_ms, went_well = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4] == '1'
local sent, left_ms = ARGV[5], tonumber(ARGV[6])

if redis.call('HGET', TASK, 'holder') ~= holder then return 0 end
redis.call('HSET', TASK, 'holder', '', 'sent', sent)
if left_ms then redis.call('HSET', TASK, 'deadline', integer(NOW + left_ms)) end
redis.call('HINCRBY', TASK, 'turn', 1)
if went_well then
  redis.call('HDEL', TASK, 'mishaps')
else
  redis.call('HINCRBY', TASK, 'mishaps', 1)
end
look_again(id, timeout_ms)
return 1
