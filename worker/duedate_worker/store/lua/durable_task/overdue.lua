-- The tasks whose worker has died, or whose message has not arrived.
return redis.call('ZRANGEBYSCORE', OPEN_TASKS, '-inf', integer(NOW), 'LIMIT', 0, 1000)
