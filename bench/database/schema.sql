-- TechEmpower's two tables, and one to page through.
CREATE TABLE world (id INTEGER PRIMARY KEY, random_number INTEGER NOT NULL);
INSERT INTO world SELECT n, n * 7919 % 10000 + 1 FROM generate_series(1, 10000) n;

CREATE TABLE fortune (id SERIAL PRIMARY KEY, message TEXT NOT NULL);
INSERT INTO fortune (message) VALUES
  ('A cache is a promise to be wrong later.'),
  ('The slow query is the one that nobody measured.'),
  ('Two clocks never agree, and one cannot be checked.'),
  ('Markup such as <b>this</b> & "that" must stay text.'),
  ('Every queue is either empty or full.'),
  ('The backup worked; the restore is another matter.'),
  ('A retry is a second chance to fail.'),
  ('It is always the last place that you log.'),
  ('Zoë left the café before the deploy.'),
  ('Names outlive the reasons for them.'),
  ('Small steps leave short bisects.'),
  ('今日の天気は晴れです');

CREATE TABLE product (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  category TEXT NOT NULL,
  price INTEGER NOT NULL,
  in_stock BOOLEAN NOT NULL
);
-- No two prices are equal, so a page does not depend on how a contender breaks ties.
INSERT INTO product SELECT n, 'Product ' || n, 'c' || n % 10, n * 7919 % 10007, n % 3 > 0 FROM generate_series(1, 10000) n;
CREATE INDEX ON product (category, price, id);

-- The starter's table is made by its own migration.
INSERT INTO users
SELECT overlay(overlay(md5(n::text) PLACING '4' FROM 13) PLACING '8' FROM 17)::uuid,
  'User ' || n, 'user' || n || '@example.com', n % 3 > 0, '2024-01-01 00:00:00.125Z'::timestamptz + n * INTERVAL '1 minute'
FROM generate_series(1, 1000) n;

ANALYZE;
