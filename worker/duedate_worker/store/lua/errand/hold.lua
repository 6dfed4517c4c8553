-- Take or keep the right to work on a task. It also writes the errand anew if Redis has lost it.
local id, holder, turn, message = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4]
local lease_ms, ttl, most_open = ARGV[5], ARGV[6], tonumber(ARGV[7])

if redis.call('HEXISTS', ERRAND, 'answered') == 1 then return {'answered', 0} end
if most_open > 0 and redis.call('ZCARD', ERRANDS) >= most_open
  and not redis.call('ZSCORE', ERRANDS, id) then
  return {'too many', 0}
end
-- A copy from an earlier turn must die out, or each needless resend would circle for ever.
if turn < number('turn') then return {'busy', 0} end
local other = redis.call('HGET', ERRAND, 'holder')
if other and other ~= '' and other ~= holder then
  if tonumber(redis.call('ZSCORE', ERRANDS, id) or 0) > NOW
    and redis.call('HEXISTS', ERRAND, 'resent') == 0 then
    return {'busy', 0}
  end
  redis.call('HINCRBY', ERRAND, 'mishaps', 1)
end
redis.call('HSET', ERRAND, 'holder', holder, 'turn', turn)
redis.call('HSETNX', ERRAND, 'message', message)
redis.call('HDEL', ERRAND, 'resent')
redis.call('PEXPIRE', ERRAND, ttl)
redis.call('ZADD', ERRANDS, integer(NOW + tonumber(lease_ms)), id)
keep_at_least(ERRANDS, tonumber(ttl))
return {'yours', number('mishaps')}
