-- The action that a message of the bot is about, so that a reply to it can mean that action.
ALTER TABLE outbox ADD COLUMN action INTEGER REFERENCES actions;
UPDATE outbox SET action = (SELECT action FROM prompts WHERE message = outbox.id)
WHERE id IN (SELECT message FROM prompts);

CREATE INDEX actions_by_thread ON actions (origin_thread) WHERE origin_thread IS NOT NULL;

-- Who may read an action's reason. These three commands have always said that they pass it on.
ALTER TABLE actions ADD COLUMN audience TEXT NOT NULL DEFAULT 'team';
UPDATE actions SET audience = 'rooms' WHERE kind = 'change' AND command IN ('ban', 'kick', 'redact');

-- What was said about a report is personal data, and a word after these commands may be a secret.
UPDATE actions SET is_personal = TRUE WHERE command IN ('claim', 'resolve')
    OR reverts IN (SELECT id FROM actions WHERE command IN ('claim', 'resolve'))
    OR command IN ('reset-password', 'reactivate', 'create-token', 'edit-token', 'delete-token')
    AND (reason IS NOT NULL OR status = 'refused');
