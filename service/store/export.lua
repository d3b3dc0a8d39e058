-- Reads all of one stream at one version. KEYS: as StreamKeys.
local function hash(position) return redis.call('HGETALL', KEYS[position]) end
local function sorted(position) return redis.call('ZRANGE', KEYS[position], 0, -1, 'WITHSCORES') end
return {hash(1), hash(6), sorted(3), sorted(4), sorted(5), sorted(7), sorted(8)}
