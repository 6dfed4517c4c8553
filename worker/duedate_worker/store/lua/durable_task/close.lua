-- Mark a task as answered, and return its message if it was open. Only the mark is kept, so that
-- late copies of the task are dropped.
local id, ttl = ARGV[1], ARGV[2]

local message = redis.call('ZREM', OPEN_TASKS, id) == 1 and redis.call('HGET', TASK, 'message')
redis.call('DEL', TASK)
redis.call('HSET', TASK, 'answered', 1)
redis.call('PEXPIRE', TASK, ttl)
return message or ''
