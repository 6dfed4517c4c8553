-- Put in front of every script in this folder. docs/formats.md says what each key holds. BELL is
-- the list on which the driver blocks until a report comes.
local RUN, BEST, UNITS, LEASES, REPORTS = KEYS[1], KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local BELL, WORKERS, INDEX, OUTSTANDING = KEYS[6], KEYS[7], KEYS[8], KEYS[9]
local TOMBSTONES = KEYS[10]

local function field(name)
  return redis.call('HGET', RUN, name)
end

local function number(name)
  return tonumber(field(name) or 0)
end

local function expire(...)
  local ttl = field('ttl')
  for _, key in ipairs({...}) do
    redis.call('PEXPIRE', key, ttl)
  end
end

local function is_over(state)
  return state == 'finished' or state == 'cancelled' or state == 'failed'
end

local function is_attended()
  return field('state') == 'running' and NOW - number('heard') < number('lease')
end

-- Whether someone else owns the run. An owner of an older generation does not count: it can only
-- have come back with an old snapshot.
local function has_other_owner(token, generation)
  return field('owner') ~= token and number('generation') >= tonumber(generation)
end

-- A deleted run's id is free for another run, so a run is known by its time of creation.
local function was_created_at(created)
  return number('created') == tonumber(created)
end

-- The run's hash has a field for each search task that a worker has admitted to the run.
local TASK_PREFIX = 'task:'

local function task_field(task_id)
  return TASK_PREFIX .. task_id
end

local function task_fields()
  local found = {}
  for _, name in ipairs(redis.call('HKEYS', RUN)) do
    if string.sub(name, 1, #TASK_PREFIX) == TASK_PREFIX then table.insert(found, name) end
  end
  return found
end

-- A tombstone is an expiring mark under a run's id. It names the creation time, the owner or a task
-- of a deleted run, or is 'cancelled' for a run that was cancelled before it was stored.
local function tombstone(name)
  return RUN .. ' ' .. name
end

local function has_tombstone(name)
  return tonumber(redis.call('ZSCORE', TOMBSTONES, tombstone(name)) or 0) > NOW
end

local function add_tombstone(name, ms)
  redis.call('ZREMRANGEBYSCORE', TOMBSTONES, '-inf', integer(NOW))
  redis.call('ZADD', TOMBSTONES, integer(NOW + ms), tombstone(name))
  keep_at_least(TOMBSTONES, ms)
end

local function remove_tombstone(name)
  return redis.call('ZREM', TOMBSTONES, tombstone(name))
end

-- Why a unit needs no more work, or false if it does.
local function needless(unit)
  local state = field('state')
  if not state then return 'unknown run' end
  if state ~= 'running' then return 'run is ' .. state end
  if redis.call('HEXISTS', UNITS, unit) == 0 or redis.call('HEXISTS', REPORTS, unit) == 1 then
    return 'already done'
  end
  return false
end

local function lease(unit, worker)
  local ends = integer(NOW + number('lease'))
  redis.call('ZADD', LEASES, ends, unit)
  redis.call('ZADD', WORKERS, ends, worker)
  expire(LEASES, WORKERS)
end

-- Is one score strictly better than another? This is `Score.beats`. A score is a cost, or two with
-- a space between. It is stored as the string that it came in, which tonumber reads without loss.
local function beats(score, other)
  if tonumber(score) and tonumber(other) then return tonumber(score) < tonumber(other) end
  local others = string.gmatch(other, '%S+')
  for cost in string.gmatch(score, '%S+') do
    local a, b = tonumber(cost), tonumber(others() or cost)
    if math.abs(a - b) > 1e-10 * math.max(a, b) then return a < b end
  end
  return false
end

-- Keep a schedule if it is the best so far. The lower serial wins a tie.
local function offer_best(schedule, cost, serial)
  local held = redis.call('HMGET', BEST, 'cost', 'serial')
  local wins = not held[1] or beats(cost, held[1])
    or (tonumber(serial) < tonumber(held[2]) and not beats(held[1], cost))
  if wins then
    redis.call('HSET', BEST, 'schedule', schedule, 'cost', cost, 'serial', serial)
    expire(BEST)
  end
end

local function best_schedule()
  return redis.call('HGET', BEST, 'schedule') or ''
end

-- The last few populations that units have left lie beside the best schedule, each in turn
-- replacing the oldest.
local POPULATIONS = {'population:1', 'population:2', 'population:3', 'population:4'}

local function leave_population(population)
  local turn = redis.call('HINCRBY', BEST, 'populations', 1)
  redis.call('HSET', BEST, POPULATIONS[1 + turn % #POPULATIONS], population)
  expire(BEST)
end

local function drop_work()
  redis.call('DEL', UNITS, LEASES, REPORTS, BELL, WORKERS)
  redis.call('HDEL', BEST, unpack(POPULATIONS))
end

