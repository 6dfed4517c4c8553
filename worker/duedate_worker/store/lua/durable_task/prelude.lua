-- Put in front of every script in this folder.
local TASK, OPEN_TASKS = KEYS[1], KEYS[2]

local function number(name)
  return tonumber(redis.call('HGET', TASK, name) or 0)
end

-- After so long, or at the task's deadline if that is still to come.
local function look_again(id, wait_ms)
  local deadline = number('deadline')
  local due = deadline > NOW and math.min(deadline, NOW + wait_ms) or NOW + wait_ms
  redis.call('ZADD', OPEN_TASKS, integer(due), id)
end

