-- File a unit's first report, offer its schedule as the run's best, and wake the producer.
local unit, report, schedule, cost, serial = ARGV[1], ARGV[2], ARGV[3], ARGV[4], ARGV[5]

if needless(unit) then return 0 end
redis.call('HSET', REPORTS, unit, report)
redis.call('ZREM', LEASES, unit)
if schedule then offer_best(schedule, cost, serial) end
redis.call('DEL', BELL)
redis.call('RPUSH', BELL, 1)
expire(REPORTS, BELL)
return 1
