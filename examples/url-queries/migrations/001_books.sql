CREATE TABLE authors (id INTEGER PRIMARY KEY, name VARCHAR(100) NOT NULL);

CREATE TABLE books (
  id INTEGER PRIMARY KEY,
  author_id INTEGER REFERENCES authors (id),
  title VARCHAR(200) NOT NULL,
  price DECIMAL(8, 2) NOT NULL,
  published DATE,
  listed BOOLEAN NOT NULL,
  details JSON
);

INSERT INTO authors (id, name) VALUES (1, 'Jane Austen'), (2, 'Mary Shelley'), (3, 'Émile Zola');

INSERT INTO books (id, author_id, title, price, published, listed, details) VALUES
  (1, 1, 'Emma', 7.50, '1815-12-23', TRUE, '{"pages": 474, "tags": ["novel", "comedy"]}'),
  (2, 1, 'Persuasion', 6.00, '1817-12-20', TRUE, '{"pages": 249, "tags": ["novel"]}'),
  (3, 2, 'Frankenstein', 9.99, '1818-01-01', TRUE, '{"pages": 280, "tags": ["novel", "gothic"]}'),
  (4, 3, 'Germinal', 12.00, '1885-03-02', TRUE, '{"pages": 592, "tags": ["novel"]}'),
  (5, NULL, 'Beowulf', 5.25, NULL, TRUE, '{"tags": ["poem"]}'),
  (6, 1, 'Sanditon', 4.00, NULL, FALSE, NULL);
