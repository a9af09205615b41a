ALTER TABLE runs ADD COLUMN kind VARCHAR; --: What was asked: run, brief, scenario, or the name of its one question, such as budget

-- Earlier runs show their kind by their questions and their scenario.
UPDATE runs SET kind = coalesce(
    (
        SELECT CASE WHEN count(*) > 1 THEN 'brief' ELSE min(question) END
        FROM questions q WHERE q.run_id = runs.run_id
    ),
    CASE WHEN scenario <> 'base' THEN 'scenario' ELSE 'run' END
);
