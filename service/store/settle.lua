-- Records how the first delivery of a lane fared. Safe to run twice.
-- `record` is "" to keep the stored one. `when` is the time of the next attempt if the result is
-- "retried", and otherwise the lane's handicap.
local records, lanes, _, pending, delivered, failed, queue, results = unpack(KEYS)
local receiver, topic, id, result, record, when, kept = unpack(ARGV)
local lane = receiver .. ' ' .. topic
local first, rest = string.match(redis.call('HGET', lanes, lane) or '', '^(%d+) (.*)$')
if first ~= id or redis.call('HGET', records, id) == record then return end

redis.call('HINCRBY', results, receiver .. ' ' .. result, 1)
if record ~= '' then redis.call('HSET', records, id, record) end
if result == 'retried' then
  redis.call('ZADD', queue, when, topic)
  return
end

redis.call('ZREM', pending, id)
redis.call('ZADD', result == 'delivered' and delivered or failed, id, id)
if rest == '' then
  redis.call('HDEL', lanes, lane)
  redis.call('ZREM', queue, topic)
else
  redis.call('HSET', lanes, lane, rest)
  redis.call('ZADD', queue, string.match(rest, '%d+') + when, topic)
end

-- The oldest goes, whatever its state, so all that followed a listed delivery is listed too.
local function oldest(key) return tonumber(redis.call('ZRANGE', key, 0, 0)[1]) or math.huge end
if redis.call('ZCARD', delivered) + redis.call('ZCARD', failed) > tonumber(kept) then
  local key = oldest(delivered) < oldest(failed) and delivered or failed
  redis.call('HDEL', records, redis.call('ZPOPMIN', key)[1])
end
