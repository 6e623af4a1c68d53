CREATE INDEX articles_by_author ON articles (author_id, id);
CREATE INDEX tags_by_name ON tags (name, article_id);
CREATE INDEX comments_by_article ON comments (article_id, id);
