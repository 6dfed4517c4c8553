-- Become the owner of the run that was `created` then, unless it is over or has a live driver.
local token, created = ARGV[1], ARGV[2]

local state, outcome = field('state'), 'yours'
if not state or not was_created_at(created) then
  outcome = 'missing'
elseif is_over(state) then
  outcome = 'over'
elseif is_attended() then
  outcome = 'busy'
else
  redis.call('HSET', RUN, 'owner', token, 'state', 'running', 'heard', integer(NOW), 'revision', 0)
  redis.call('HDEL', RUN, 'queued')
  redis.call('HINCRBY', RUN, 'generation', 1)
  if state == 'interrupted' then redis.call('DEL', LEASES) end
end
return {outcome, number('generation'), number('heard')}
