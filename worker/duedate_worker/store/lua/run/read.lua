-- A consistent view of a run, or nothing if there is none.
if not field('state') then return {} end
return {
  field('state'), field('spec'), field('instance'), field('checkpoint'), field('created'),
  field('revision'), is_attended() and 1 or 0, best_schedule(), number('queued'),
}
