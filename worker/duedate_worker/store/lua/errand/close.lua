-- The caller has its answer. Only that fact is kept, so that late copies of the task are dropped.
local id, ttl = ARGV[1], ARGV[2]

local message = redis.call('ZREM', ERRANDS, id) == 1 and redis.call('HGET', ERRAND, 'message')
redis.call('DEL', ERRAND)
redis.call('HSET', ERRAND, 'answered', 1)
redis.call('PEXPIRE', ERRAND, ttl)
return message or ''
