-- Cancel a run. Its units are deleted first, so that this works on a server that is out of memory.
-- If there is no such run, one that is stored within `unbegun_ms` starts out cancelled.
local unbegun_ms = tonumber(ARGV[1])

local state = field('state')
if not state and unbegun_ms > 0 then add_tombstone('cancelled', unbegun_ms) end
if not state then return 'missing' end
if is_over(state) then return state end

drop_work()
redis.call('HSET', RUN, 'state', 'cancelled')
return 'cancelled'
