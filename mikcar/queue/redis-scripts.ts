import { lua } from "../backends/redis.ts";

/**
 * Each script gets the same keys, and the group and the history length as its first two arguments:
 * the stream; a sorted set of leased entries by when they come back; a hash from message id to leased entry; and,
 * for a topic only, a set that exists once the topic has had a group (a string would show up among the KV keys).
 */
const COMMON = `
local stream, leases, entries, joined = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local group, history = ARGV[1], tonumber(ARGV[2])

local function now()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- Over maxmemory, Redis refuses a script's first write if it could take memory, and lets all later ones through.
local function allowWritesWhenFull()
  redis.call('ZREM', leases, '')
end

local function field(list, name)
  for index = 1, #list, 2 do
    if list[index] == name then return list[index + 1] end
  end
end

local function isBefore(a, b)
  local aTime, aCount = a:match('(%d+)-(%d+)')
  local bTime, bCount = b:match('(%d+)-(%d+)')
  if aTime ~= bTime then return tonumber(aTime) < tonumber(bTime) end
  return tonumber(aCount) < tonumber(bCount)
end

local function trim(most)
  if redis.call('EXISTS', joined) == 0 then return end
  local excess = math.min(redis.call('XLEN', stream) - history, most)
  if excess <= 0 then return end
  local lastRead, firstPending
  for _, info in ipairs(redis.call('XINFO', 'GROUPS', stream)) do
    local read, pending = field(info, 'last-delivered-id'), redis.call('XPENDING', stream, field(info, 'name'))[2]
    if not lastRead or isBefore(read, lastRead) then lastRead = read end
    if pending and (not firstPending or isBefore(pending, firstPending)) then firstPending = pending end
  end
  for _ = 1, excess do
    local oldest = redis.call('XRANGE', stream, '-', lastRead or '+', 'COUNT', 1)[1]
    if not oldest or (firstPending and not isBefore(oldest[1], firstPending)) then return end
    redis.call('XDEL', stream, oldest[1])
  end
end
`;

/** Arguments: the message's id and body. */
export const ADD = lua(`${COMMON}
redis.call('XADD', stream, '*', 'payload', ARGV[4], 'id', ARGV[3])
if joined then trim(100) else redis.pcall('XGROUP', 'CREATE', stream, group, '0') end`);

/** Arguments: count, bytes and visibility. Gives the id, the body and whether it was redelivered for each message. */
export const TAKE = lua(`${COMMON}
local count, bytes, time = tonumber(ARGV[3]), tonumber(ARGV[4]), now()
if not joined and redis.call('EXISTS', stream) == 0 then return {} end
local taken = {}

local function lease(entry, redelivered)
  local id, body = field(entry[2], 'id') or entry[1], field(entry[2], 'payload')
  -- Another program may have used the same id twice, or other fields.
  local holder = redis.call('HGET', entries, id)
  if holder and holder ~= entry[1] then id = entry[1] end
  if not body then
    local fields = {}
    for index = 1, #entry[2], 2 do fields[entry[2][index]] = entry[2][index + 1] end
    body = cjson.encode(fields)
  end
  redis.call('ZADD', leases, time + tonumber(ARGV[5]), entry[1])
  redis.call('HSET', entries, id, entry[1])
  taken[#taken + 1] = { id, body, redelivered }
  bytes = bytes - #body
end

for _, entryId in ipairs(redis.call('ZRANGEBYSCORE', leases, '-inf', time, 'LIMIT', 0, count)) do
  local entry = redis.call('XRANGE', stream, entryId, entryId)[1]
  allowWritesWhenFull()
  if entry then lease(entry, 1) else
    redis.call('ZREM', leases, entryId)
    redis.pcall('XACK', stream, group, entryId)
  end
  if bytes <= 0 then break end
end

while #taken < count and bytes > 0 do
  local read = redis.pcall('XREADGROUP', 'GROUP', group, 'mikcar', 'COUNT', 1, 'STREAMS', stream, '>')
  if not read then break end
  if not read.err then lease(read[1][2][1], 0)
  elseif read.err:find('NOGROUP') then
    redis.call('XGROUP', 'CREATE', stream, group, '0', 'MKSTREAM')
    if joined then redis.call('SADD', joined, 1) end
  else return read end
end
return taken`);

/** Argument: the message's id. */
export const ACK = lua(`${COMMON}
local entryId = redis.call('HGET', entries, ARGV[3])
if not entryId then return 0 end
redis.call('HDEL', entries, ARGV[3])
redis.call('ZREM', leases, entryId)
redis.call('XACK', stream, group, entryId)
if joined then trim(100) else redis.call('XDEL', stream, entryId) end
return 1`);

/** Arguments: the message's id and the delay. */
export const RELEASE = lua(`${COMMON}
local entryId = redis.call('HGET', entries, ARGV[3])
if not entryId then return 0 end
allowWritesWhenFull()
redis.call('ZADD', leases, now() + tonumber(ARGV[4]), entryId)
return 1`);

export const LENGTH = lua(`${COMMON}
return math.max(redis.call('XLEN', stream) - redis.call('ZCOUNT', leases, now() + 1, '+inf'), 0)`);

export const REMOVE_GROUP = lua(`${COMMON}
if redis.call('EXISTS', stream) == 0 then return end
redis.call('DEL', leases, entries)
redis.call('XGROUP', 'DESTROY', stream, group)
trim(10000)`);
