-- Record that a task's follow-ups were sent, even if Redis is out of memory. A full server checks
-- only a script's first write, and always allows a deletion, so one comes first.
redis.call('DEL', KEYS[1])
redis.call('SET', KEYS[1], 1, 'EX', ARGV[1])
