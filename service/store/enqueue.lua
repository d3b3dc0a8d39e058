-- Updates a topic and queues its deliveries, if nobody else has. Run twice, it answers 0.
-- KEYS: as below, then each delivery's queue. ARGV: the topic's id, its record as read, its new
-- record, then for each delivery: its receiver, its record, its handicap.
local records, lanes, busy, pending, _, _, topics, serial = unpack(KEYS, 1, 8)
local topic = ARGV[1]
if (redis.call('HGET', topics, topic) or '') ~= ARGV[2] then return 0 end
redis.call('HSET', topics, topic, ARGV[3])

for n = 1, #KEYS - 8 do
  local receiver, record, handicap = unpack(ARGV, 3 * n + 1, 3 * n + 3)
  local id, lane = redis.call('INCR', serial), receiver .. ' ' .. topic
  local ahead = redis.call('HGET', lanes, lane)
  redis.call('HSET', records, id, record)
  redis.call('ZADD', pending, id, id)
  redis.call('HSET', lanes, lane, (ahead or '') .. id .. ' ')
  if not ahead then redis.call('ZADD', KEYS[8 + n], id + handicap, topic) end
  redis.call('SADD', busy, receiver)
end
return 1
