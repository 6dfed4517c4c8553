-- Decide whether the caller should send an overdue task again, because it seems lost or has reached
-- its deadline. Messages that were sent up to `arrived` are known to have left their queue.
local id, timeout_ms, now, arrived = ARGV[1], tonumber(ARGV[2]), ARGV[3], tonumber(ARGV[4])

local due = tonumber(redis.call('ZSCORE', OPEN_TASKS, id))
if not due or due > NOW then return {} end
local message = redis.call('HGET', TASK, 'message')
if not message then
  redis.call('ZREM', OPEN_TASKS, id)
  return {}
end

local is_late = number('deadline') > 0 and number('deadline') <= NOW
local is_in_a_queue = redis.call('HGET', TASK, 'holder') == '' or number('resent') > 0
local has_to_hurry = is_late and redis.call('HSETNX', TASK, 'hurried', 1) == 1
if is_in_a_queue and number('sent') > arrived and not has_to_hurry then
  look_again(id, timeout_ms / 2)
  return {}
end
-- The task may not be lost after all, so the wait doubles with each resend.
local count = redis.call('HINCRBY', TASK, 'resent', 1)
redis.call('HSET', TASK, 'sent', now)
look_again(id, timeout_ms * 2 ^ math.min(count - 1, 6))
return {message, number('turn'), is_late and 1 or 0}
