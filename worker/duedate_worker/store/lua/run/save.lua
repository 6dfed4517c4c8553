-- Save one step of a run: its checkpoint, the units that it finished and those that it planned. If
-- a spec is given, this is a rebuild, which writes the whole run whatever Redis holds of it.
local id, token, generation, revision = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local state, checkpoint, left = ARGV[5], ARGV[6], tonumber(ARGV[7])
local spec, instance, created, lease_ms, ttl = ARGV[8], ARGV[9], ARGV[10], ARGV[11], ARGV[12]
local schedule, cost, serial = ARGV[13], ARGV[14], ARGV[15]
local first_removed = 17
local first_added = first_removed + tonumber(ARGV[16])
local rebuild = spec ~= ''

if has_tombstone(token) or (rebuild and has_tombstone(created)) then return 'cancelled' end
if has_other_owner(token, generation) then return 'taken' end
if field('state') == 'cancelled' and state ~= 'cancelled' then return 'cancelled' end
-- A save that timed out at the client may still arrive, after a later one.
if field('owner') == token and number('revision') > tonumber(revision) then return 'stale' end
if not rebuild and (field('owner') ~= token or number('revision') + 1 ~= tonumber(revision)) then
  return 'stale'
end

local is_unwanted = not field('state') and has_tombstone('cancelled') and not is_over(state)
if is_unwanted then state = 'cancelled' end

-- A server that is out of memory checks only a script's first write. So that write must need
-- memory, and the save is then refused whole.
redis.call('HSET', RUN, 'state', state, 'checkpoint', checkpoint, 'revision', revision,
  'heard', integer(NOW), 'deadline', left < 0 and '0' or integer(NOW + left))
if rebuild then
  -- Redis may hold another run with this id, for example from an old snapshot. Its schedules are
  -- of no use: even with the same numbers, its options may have allowed what ours do not.
  if field('instance') ~= instance or not was_created_at(created) then
    redis.call('DEL', BEST, REPORTS)
  end
  redis.call('HSET', RUN, 'spec', spec, 'instance', instance, 'created', created,
    'lease', lease_ms, 'ttl', ttl, 'owner', token, 'generation', generation)
  redis.call('HDEL', RUN, 'queued')
  redis.call('DEL', UNITS)
  remove_tombstone('cancelled')
  if schedule ~= '' then offer_best(schedule, cost, serial) end
end

local function forget(unit)
  redis.call('HDEL', UNITS, unit)
  redis.call('HDEL', REPORTS, unit)
  redis.call('ZREM', LEASES, unit)
end

for at = first_removed, first_added - 1 do forget(ARGV[at]) end
for at = first_added, #ARGV, 2 do redis.call('HSET', UNITS, ARGV[at], ARGV[at + 1]) end
if rebuild then
  for _, unit in ipairs(redis.call('HKEYS', REPORTS)) do
    if redis.call('HEXISTS', UNITS, unit) == 0 then forget(unit) end
  end
end
if is_over(state) then drop_work() end

expire(RUN, BEST, UNITS, REPORTS)
redis.call('ZREMRANGEBYSCORE', INDEX, '-inf', integer(NOW))
redis.call('ZADD', INDEX, integer(NOW + number('ttl')), id)
keep_at_least(INDEX, number('ttl'))
return is_unwanted and 'cancelled' or 'saved'
