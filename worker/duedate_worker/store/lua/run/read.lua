-- A consistent view of a run, or nothing if there is none. Its units are included on request.
local with_units = ARGV[1] == '1'

if not field('state') then return {} end
return {
  field('state'), field('spec'), field('instance'), field('checkpoint'), field('created'),
  field('revision'), is_attended() and 1 or 0, best_schedule(), number('queued'),
  with_units and redis.call('HGETALL', UNITS) or {},
}
