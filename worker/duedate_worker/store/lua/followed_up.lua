-- A full server refuses a script only at its first write, and never a deletion.
redis.call('DEL', KEYS[1])
redis.call('SET', KEYS[1], 1, 'EX', ARGV[1])
