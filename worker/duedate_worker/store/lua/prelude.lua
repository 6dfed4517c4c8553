-- Put in front of every script. All times are milliseconds on the server's clock.
local clock = redis.call('TIME')
local NOW = tonumber(clock[1]) * 1000 + math.floor(tonumber(clock[2]) / 1000)

local function integer(value)
  return string.format('%.0f', value)
end

-- Extend a key's expiry but never shorten it, since runs with different lifetimes share the key.
local function keep_at_least(key, ttl)
  if redis.call('PTTL', key) < ttl then
    redis.call('PEXPIRE', key, integer(ttl))
  end
end

