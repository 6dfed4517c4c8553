-- Take back the cancelling of a run that had not begun.
return remove_tombstone('cancelled')
