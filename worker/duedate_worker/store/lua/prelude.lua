-- Put in front of every script. All times are milliseconds on the server's clock.
local clock = redis.call('TIME')
local NOW = tonumber(clock[1]) * 1000 + math.floor(tonumber(clock[2]) / 1000)

local function integer(value)
  return string.format('%.0f', value)
end

-- For keys that runs share: a run with a short life must not shorten another's.
local function keep_at_least(key, ttl)
  if redis.call('PTTL', key) < ttl then
    redis.call('PEXPIRE', key, integer(ttl))
  end
end

