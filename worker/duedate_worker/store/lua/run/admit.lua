-- Record that a search task works on this run, so that deleting the run also ends the task.
-- Returns 0 for a later turn of a task whose run was deleted: any run that has the id now is
-- another one. A first turn is always admitted, since a caller may use a task's id again.
local task, is_later_turn = task_field(ARGV[1]), ARGV[2] == '1'

if is_later_turn and has_tombstone(task) then return 0 end
if field('state') then
  redis.call('HSET', RUN, task, 1)
  remove_tombstone(task)
end
return 1
