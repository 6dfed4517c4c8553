-- End a run for good. Its units go first, which lets this work on a server that is full.
-- If there is no such run, one that begins within `unbegun_ms` is cancelled as it does.
local unbegun_ms = tonumber(ARGV[1])

local state = field('state')
if not state and unbegun_ms > 0 then add_tombstone('cancelled', unbegun_ms) end
if not state then return 'missing' end
if is_over(state) then return state end

drop_work()
redis.call('HSET', RUN, 'state', 'cancelled')
return 'cancelled'
