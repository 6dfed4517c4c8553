-- File a unit's first report, offer its schedule as the run's best, and wake the producer.
local unit, report, population = ARGV[1], ARGV[2], ARGV[3]
local schedule, cost, serial = ARGV[4], ARGV[5], ARGV[6]

if needless(unit) then return 0 end
redis.call('HSET', REPORTS, unit, report)
redis.call('ZREM', LEASES, unit)
if schedule then offer_best(schedule, cost, serial) end
if population ~= '' then leave_population(population) end
redis.call('DEL', BELL)
redis.call('RPUSH', BELL, 1)
expire(REPORTS, BELL)
return 1
