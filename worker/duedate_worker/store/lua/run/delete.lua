-- Delete a run. A driver or a task may be about to write it again, or to mistake a new run with the
-- same id for it. So its time of creation, its owner and its tasks each get a tombstone.
local id = ARGV[1]

if not field('state') then return remove_tombstone('cancelled') end
local names, ttl = task_fields(), number('ttl')
table.insert(names, field('created'))
if field('owner') ~= '' then table.insert(names, field('owner')) end
drop_work()
redis.call('DEL', RUN, BEST)
redis.call('ZREM', INDEX, id)
for _, name in ipairs(names) do add_tombstone(name, ttl) end
return 1
