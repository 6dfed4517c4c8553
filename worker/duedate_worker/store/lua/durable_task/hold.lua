-- Take or renew the lease on a task. This also writes the task's record if Redis has none. The
-- field 'mishaps' counts the turns in a row that ended in an error or a worker's death.
local id, holder, turn, message = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4]
local lease_ms, ttl, most_open = ARGV[5], ARGV[6], tonumber(ARGV[7])

if redis.call('HEXISTS', TASK, 'answered') == 1 then return {'answered', 0} end
if most_open > 0 and redis.call('ZCARD', OPEN_TASKS) >= most_open
  and not redis.call('ZSCORE', OPEN_TASKS, id) then
  return {'too many', 0}
end
-- Refuse a copy from an earlier turn, or each needless resend would be passed on for ever.
if turn < number('turn') then return {'busy', 0} end
local other = redis.call('HGET', TASK, 'holder')
if other and other ~= '' and other ~= holder then
  if tonumber(redis.call('ZSCORE', OPEN_TASKS, id) or 0) > NOW
    and redis.call('HEXISTS', TASK, 'resent') == 0 then
    return {'busy', 0}
  end
  redis.call('HINCRBY', TASK, 'mishaps', 1)
end
redis.call('HSET', TASK, 'holder', holder, 'turn', turn)
redis.call('HSETNX', TASK, 'message', message)
redis.call('HDEL', TASK, 'resent')
redis.call('PEXPIRE', TASK, ttl)
redis.call('ZADD', OPEN_TASKS, integer(NOW + tonumber(lease_ms)), id)
keep_at_least(OPEN_TASKS, tonumber(ttl))
return {'yours', number('mishaps')}
