CREATE TABLE favorites (
  article_id BIGINT NOT NULL REFERENCES articles (id) ON DELETE CASCADE,
  user_id UUID NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  PRIMARY KEY (article_id, user_id)
);

CREATE INDEX favorites_by_user ON favorites (user_id, article_id);
