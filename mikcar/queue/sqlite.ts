import { memoryFull } from "../backends/memory.ts";
import { SqliteStore } from "../backends/sqlite.ts";
import type { StoreFormat } from "../core/embedded.ts";
import type { Delivery, Message, QueueBackend, Source } from "./backend.ts";

const FORMAT: StoreFormat = {
  name: "queue store",
  tag: "mkQU",
  steps: [
    // A body is stored once, and a delivery points at it for each group. A work queue's deliveries have the group ''.
    // `position` counts a topic's messages. `due_at` is null until a delivery is first leased.
    `CREATE TABLE messages (seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, topic TEXT, position INTEGER,
       body BLOB NOT NULL);
     CREATE INDEX messages_by_topic ON messages (topic, position) WHERE topic IS NOT NULL;
     CREATE TABLE deliveries (seq INTEGER NOT NULL, name TEXT NOT NULL, grp TEXT NOT NULL, due_at INTEGER,
       PRIMARY KEY (seq, grp)) WITHOUT ROWID;
     CREATE INDEX deliveries_by_source ON deliveries (name, grp, due_at, seq);
     CREATE TABLE topics (name TEXT PRIMARY KEY, published INTEGER NOT NULL, joined INTEGER NOT NULL) WITHOUT ROWID;
     CREATE TABLE topic_groups (topic TEXT NOT NULL, grp TEXT NOT NULL, PRIMARY KEY (topic, grp)) WITHOUT ROWID`,
  ],
};

const UNWANTED = "NOT EXISTS (SELECT 1 FROM deliveries WHERE deliveries.seq = messages.seq)";
const OF_SOURCE = "name = ? AND grp = ?";

/** The `file` backend, and with the path `:memory:` and a `limit` in bytes the `memory` one. */
export function sqliteQueue(path: string, history: number, limit?: number): QueueBackend {
  const store = new SqliteStore(path, FORMAT);

  const hasGroup = (topic: string, group: string) =>
    store.rows("SELECT 1 FROM topic_groups WHERE topic = ? AND grp = ?", topic, group).length > 0;

  /** Messages up to this position are no longer kept for groups to come. */
  const historyStart = (topic: string): number =>
    (store.rows<[number]>("SELECT published FROM topics WHERE name = ? AND joined", topic)[0]?.[0] ?? 0) - history;

  function trim(topic: string, from: number, to: number): void {
    store.run(`DELETE FROM messages WHERE topic = ? AND position BETWEEN ? AND ? AND ${UNWANTED}`, topic, from, to);
  }

  function checkRoom(): void {
    if (limit === undefined || store.usedBytes() <= limit) return;
    // History gives way to messages that someone is waiting for.
    store.run(`DELETE FROM messages WHERE topic IN (SELECT name FROM topics WHERE joined) AND ${UNWANTED}`);
    if (store.usedBytes() > limit) throw memoryFull("queue store", limit);
  }

  function insert({ id, body }: Message, topic: string | null, position: number | null): number {
    store.run("INSERT INTO messages (id, topic, position, body) VALUES (?, ?, ?, ?)", id, topic, position, body);
    return store.rows<[number]>("SELECT last_insert_rowid()")[0]?.[0] ?? 0;
  }

  function join(topic: string, group: string): void {
    if (store.run("INSERT OR IGNORE INTO topic_groups VALUES (?, ?)", topic, group) === 0) return;
    const isFirst = store.rows("SELECT 1 FROM topics WHERE name = ? AND NOT joined", topic).length > 0;
    store.run("INSERT INTO topics VALUES (?, 0, 1) ON CONFLICT DO UPDATE SET joined = 1", topic);
    store.run("INSERT INTO deliveries SELECT seq, topic, ?, NULL FROM messages WHERE topic = ?", group, topic);
    // A store that is full of a topic's backlog can only be emptied by letting its first group in.
    if (!isFirst) checkRoom();
  }

  /** Those whose lease has run out come first. */
  function readyIn({ name, group = "" }: Source, count: number): [seq: number, dueAt: number | null][] {
    const select = `SELECT seq, due_at FROM deliveries WHERE ${OF_SOURCE}`;
    const late = store.rows<[number, number]>(
      `${select} AND due_at <= ? ORDER BY due_at, seq LIMIT ?`,
      ...[name, group, Date.now(), count],
    );
    const rest = count - late.length;
    return [
      ...late,
      ...store.rows<[number, null]>(`${select} AND due_at IS NULL ORDER BY seq LIMIT ?`, name, group, rest),
    ];
  }

  function leased({ name, group = "" }: Source, id: string) {
    return store.rows<[seq: number, position: number | null]>(
      `SELECT seq, position FROM messages JOIN deliveries USING (seq)
       WHERE id = ? AND ${OF_SOURCE} AND due_at IS NOT NULL`,
      ...[id, name, group],
    )[0];
  }

  function setDue({ group = "" }: Source, seq: number, delay: number): void {
    store.run("UPDATE deliveries SET due_at = ? WHERE seq = ? AND grp = ?", Date.now() + delay, seq, group);
  }

  return {
    push: (queue, message) =>
      store.write(() => {
        store.run("INSERT INTO deliveries VALUES (?, ?, '', NULL)", insert(message, null, null), queue);
        checkRoom();
      }),

    publish: (topic, message) =>
      store.write(() => {
        store.run("INSERT INTO topics VALUES (?, 1, 0) ON CONFLICT DO UPDATE SET published = published + 1", topic);
        const position = store.rows<[number]>("SELECT published FROM topics WHERE name = ?", topic)[0]?.[0] ?? 0;
        const seq = insert(message, topic, position);
        store.run("INSERT INTO deliveries SELECT ?, topic, grp, NULL FROM topic_groups WHERE topic = ?", seq, topic);
        const start = historyStart(topic);
        trim(topic, start, start);
        checkRoom();
      }),

    async take(source, { count, bytes, visibility }) {
      const { name, group } = source;
      // An idle long poll only reads.
      if ((group === undefined || hasGroup(name, group)) && readyIn(source, 1).length === 0) return [];
      return store.write(() => {
        if (group !== undefined) join(name, group);
        const taken: Delivery[] = [];
        let size = 0;
        for (const [seq, dueAt] of readyIn(source, count)) {
          const [row] = store.rows<[string, Buffer]>("SELECT id, body FROM messages WHERE seq = ?", seq);
          if (!row) throw new Error(`The queue store has a delivery of message ${seq}, but not the message`);
          setDue(source, seq, visibility);
          taken.push({ id: row[0], body: row[1], redelivered: dueAt !== null });
          size += row[1].length;
          if (size >= bytes) break;
        }
        return taken;
      });
    },

    ack: (source, id) =>
      store.write(() => {
        const row = leased(source, id);
        if (!row) return false;
        const [seq, position] = row;
        store.run("DELETE FROM deliveries WHERE seq = ? AND grp = ?", seq, source.group ?? "");
        if (position === null) store.run("DELETE FROM messages WHERE seq = ?", seq);
        else if (position <= historyStart(source.name)) trim(source.name, position, position);
        return true;
      }),

    release: (source, id, delay) =>
      store.write(() => {
        const row = leased(source, id);
        if (row) setDue(source, row[0], delay);
        return row !== undefined;
      }),

    async length(queue) {
      const sql = `SELECT count(*) FROM deliveries WHERE ${OF_SOURCE} AND (due_at IS NULL OR due_at <= ?)`;
      return store.rows<[number]>(sql, queue, "", Date.now())[0]?.[0] ?? 0;
    },

    removeGroup: (topic, group) =>
      store.write(() => {
        store.run("DELETE FROM topic_groups WHERE topic = ? AND grp = ?", topic, group);
        store.run(`DELETE FROM deliveries WHERE ${OF_SOURCE}`, topic, group);
        trim(topic, 0, historyStart(topic));
      }),

    ready: async () => store.rows("SELECT 1 FROM messages LIMIT 1"),
    close: async () => store.close(),
  };
}
