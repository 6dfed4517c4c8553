-- Put in front of every script in this folder.
local ERRAND, ERRANDS = KEYS[1], KEYS[2]

