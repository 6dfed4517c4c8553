-- Put in front of every script in this folder. TASK is the hash of one task. OPEN_TASKS has the ids
-- of unanswered tasks, each scored by the time at which it becomes overdue.
local TASK, OPEN_TASKS = KEYS[1], KEYS[2]

local function number(name)
  return tonumber(redis.call('HGET', TASK, name) or 0)
end

-- Make a task overdue after `wait_ms`, or at its deadline if that comes sooner and has not passed.
local function look_again(id, wait_ms)
  local deadline = number('deadline')
  local due = deadline > NOW and math.min(deadline, NOW + wait_ms) or NOW + wait_ms
  redis.call('ZADD', OPEN_TASKS, integer(due), id)
end

