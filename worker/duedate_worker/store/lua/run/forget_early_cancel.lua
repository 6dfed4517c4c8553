-- Withdraw a cancel that was given before the run existed.
return remove_tombstone('cancelled')
