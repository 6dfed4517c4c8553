-- Extend a lease. Returns whether the unit is still wanted, and any better schedule.
local unit, worker, known = ARGV[1], ARGV[2], ARGV[3]

if needless(unit) then return {0, ''} end
lease(unit, worker)
local cost = redis.call('HGET', BEST, 'cost')
return {1, known ~= '' and cost and beats(cost, known) and best_schedule() or ''}
