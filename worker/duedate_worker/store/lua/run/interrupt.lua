-- Mark a run as interrupted: workers drop its units, and another producer may resume it at once.
if field('owner') == ARGV[1] and field('state') == 'running' then
  redis.call('HSET', RUN, 'state', 'interrupted')
end
return 1
