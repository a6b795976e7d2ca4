-- The action that a message of the bot is about, so that a reply to it can mean that action.
ALTER TABLE outbox ADD COLUMN action INTEGER REFERENCES actions;
UPDATE outbox SET action = (SELECT action FROM prompts WHERE message = outbox.id)
WHERE id IN (SELECT message FROM prompts);

CREATE INDEX actions_by_thread ON actions (origin_thread) WHERE origin_thread IS NOT NULL;
