-- Replaces a field of a hash, if it still has the value that was read. Safe to run twice.
local field, read, new = unpack(ARGV)
if redis.call('HGET', KEYS[1], field) == read then redis.call('HSET', KEYS[1], field, new) end
