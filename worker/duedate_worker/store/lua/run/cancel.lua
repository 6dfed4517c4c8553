-- End a run for good. Its units go first, which lets this work on a server that is full.
local state = field('state')
if not state then return 'missing' end
if is_over(state) then return state end

drop_work()
redis.call('HSET', RUN, 'state', 'cancelled')
return 'cancelled'
