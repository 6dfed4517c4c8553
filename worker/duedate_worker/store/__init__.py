"""Runs in Redis. Every change to one is a Lua script, so it happens whole or not at all."""
