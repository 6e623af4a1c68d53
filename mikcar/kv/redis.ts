import { isUtf8 } from "node:buffer";
import { compareText } from "../backends/names.ts";
import { lua, openRedis } from "../backends/redis.ts";
import type { ServiceContext } from "../core/service.ts";
import { type KvBackend, NO_KEY } from "./backend.ts";
import { notAnInteger, resultTooLarge } from "./values.ts";

// SET and DEL take a key of any type, so a key named like a queue on the same server would wipe out its messages.
const IS_STRING = "local function isString(key) return redis.call('TYPE', key).ok == 'string' end\n";

const GET = lua(`${IS_STRING}
local values, size = {}, 0
for index, key in ipairs(KEYS) do
  values[index] = isString(key) and redis.call('GET', key)
  size = size + #(values[index] or '')
  if size > tonumber(ARGV[1]) then return false end
end
return values`);

const SET = lua(`
for _, key in ipairs(KEYS) do
  local kind = redis.call('TYPE', key).ok
  if kind ~= 'string' and kind ~= 'none' then return redis.error_reply('WRONGTYPE not a string') end
  if kind == 'string' and ARGV[2] == 'true' then return 0 end
end
for index, key in ipairs(KEYS) do
  if ARGV[1] == '' then redis.call('SET', key, ARGV[index + 2])
  else redis.call('SET', key, ARGV[index + 2], 'PX', ARGV[1]) end
end
return 1`);

// Lua's numbers are doubles, so the result is read back as text.
const INCREMENT = lua(`
local isNew = redis.call('EXISTS', KEYS[1]) == 0
local result = redis.pcall('INCRBY', KEYS[1], ARGV[1])
if type(result) == 'table' then
  if result.err:find('not an integer') or result.err:find('overflow') then return false end
  return result
end
if isNew and ARGV[2] ~= '' then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
return redis.call('GET', KEYS[1])`);

const DELETE = lua(`${IS_STRING}return isString(KEYS[1]) and redis.call('DEL', KEYS[1]) or 0`);
const EXPIRE = lua(`${IS_STRING}return isString(KEYS[1]) and redis.call('PEXPIRE', KEYS[1], ARGV[1]) or 0`);
const TTL = lua(`${IS_STRING}return isString(KEYS[1]) and redis.call('PTTL', KEYS[1]) or ${NO_KEY}`);

/** Plain Redis strings under their own names, so that other programs can share them. */
export async function redisKv(url: string, context: ServiceContext): Promise<KvBackend> {
  const redis = await openRedis(url, context);
  const stored = (key: string) => redis.prefix + key;

  return {
    async get(keys, maxBytes) {
      const values = await redis.script<(Buffer | null)[] | null>(GET, keys.map(stored), [maxBytes]);
      if (!values) throw resultTooLarge(maxBytes);
      return values;
    },

    async set(entries, { ttl, ifAbsent }) {
      const keys = entries.map(([key]) => stored(key));
      return (await redis.script(SET, keys, [ttl ?? "", `${ifAbsent}`, ...entries.map(([, value]) => value)])) === 1;
    },

    delete: async (key) => (await redis.script(DELETE, [stored(key)])) === 1,

    // Redis scans in no order, repeats keys and matches bytes, not characters: it only narrows the search here.
    async keys(glob, after, limit) {
      const match = `${stored(glob.prefix).replace(/[*?[\]\\]/g, "\\$&")}*`;
      let found: string[] = [];
      const smallest = () => [...new Set(found)].sort(compareText).slice(0, limit);
      let cursor = "0";
      do {
        const scan = [cursor, "MATCH", match, "COUNT", 1000, "TYPE", "string"];
        const [next, names] = await redis.command<[Buffer, Buffer[]]>("SCAN", scan);
        for (const name of names) {
          const key = name.toString().slice(redis.prefix.length);
          if (isUtf8(name) && compareText(key, after) > 0 && glob.matches(key)) found.push(key);
        }
        if (found.length > 2 * limit) found = smallest();
        cursor = next.toString();
      } while (cursor !== "0");
      return smallest();
    },

    async increment(key, by, ttl) {
      const value = await redis.script<Buffer | null>(INCREMENT, [stored(key)], [`${by}`, ttl ?? ""]);
      if (!value) throw notAnInteger();
      return BigInt(value.toString());
    },

    ttl: (key) => redis.script(TTL, [stored(key)]),
    expire: async (key, ttl) => (await redis.script(EXPIRE, [stored(key)], [ttl])) === 1,
    ready: () => redis.command("PING", []),
    close: redis.close,
  };
}
