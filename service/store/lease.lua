-- Passes a receiver's lease, if it is free or the holder's, to a successor for so many
-- milliseconds; 0 frees it. Safe to run twice.
local lease, queue, busy = unpack(KEYS)
local receiver, holder, successor, milliseconds = unpack(ARGV)
if (redis.call('GET', lease) or holder) ~= holder then return 0 end
if milliseconds ~= '0' then
  redis.call('SET', lease, successor, 'PX', milliseconds)
else
  redis.call('DEL', lease)
end
if successor ~= holder and redis.call('EXISTS', queue) == 0 then
  redis.call('SREM', busy, receiver)
end
return 1
