-- The plans of earlier runs and arrivals are filled in afterwards, by the rule in plan_names.py.
ALTER TABLE runs ADD COLUMN plan VARCHAR; --: The series that it belongs to: its input's name without any date, version or copy's mark, or what --plan named
ALTER TABLE arrivals ADD COLUMN plan VARCHAR; --: The series that it belongs to. It follows ingest.plan_pattern when that changes
ALTER TABLE arrivals ADD COLUMN plan_is_named BOOLEAN; --: Whether --plan named the plan, so that no rule changes it
ALTER TABLE arrivals ADD COLUMN received_at TIMESTAMP; --: When a pass first found it whole, in UTC. This orders a plan's extracts

CREATE TABLE alerts ( --: What someone should look at. Ingestion raises them
    run_id VARCHAR, --: The run that it is about, if there is one
    code VARCHAR NOT NULL, --: rows_changed, tons_changed, need_rose, unit_late, no_plan, refused, held_up or overdue
    message VARCHAR NOT NULL, --: What happened, with its figures
    plan VARCHAR NOT NULL, --: The plan that it is about
    received_at TIMESTAMP NOT NULL, --: When the extract that it is about was received, as in arrivals
    raised_at TIMESTAMP NOT NULL, --: When it was raised, in UTC
    alert_id VARCHAR NOT NULL, --: Its id, which is also that of its Prefect event
    logged BOOLEAN NOT NULL, --: Whether it has been given in the log
    notice VARCHAR --: waiting or sent, if alerts.notify named a block when it was raised
);

CREATE VIEW plan_history AS --: Each plan's extracts that were solved, with the run that stands for each now
WITH RECURSIVE entries AS (
    SELECT plan, input_name, run_id, received_at, arrived_at AS settled_at FROM arrivals
    UNION ALL
    -- A run from the command line has no arrival.
    SELECT r.plan, r.input_name, r.run_id, r.started_at, r.started_at
    FROM runs r
    LEFT JOIN runs repeated ON repeated.run_id = r.rerun_of
    WHERE r.plan IS DISTINCT FROM repeated.plan AND NOT EXISTS (
        SELECT 1 FROM arrivals a WHERE a.run_id = r.run_id AND a.input_name = r.input_name
    )
),
with_reruns AS (
    SELECT plan, input_name, run_id, received_at, settled_at FROM entries
    UNION ALL
    -- A rerun takes the place of the run that it repeats, unless it was given another plan.
    SELECT e.plan, e.input_name, r.run_id, e.received_at, r.started_at
    FROM with_reruns e
    JOIN runs repeated ON repeated.run_id = e.run_id
    JOIN runs r ON r.rerun_of = repeated.run_id AND r.plan = repeated.plan
)
SELECT
    e.plan AS plan, --: The plan
    arg_max(e.input_name, e.settled_at) AS input_name, --: The name of the extract
    arg_max(e.run_id, e.settled_at) AS run_id, --: Its latest run or briefing that succeeded, other than a scenario
    e.received_at AS received_at --: When the extract was received, or its first run began, in UTC
FROM with_reruns e
JOIN runs r ON r.run_id = e.run_id
WHERE r.status = 'succeeded' AND coalesce(r.scenario, 'base') = 'base' AND r.kind IN ('run', 'brief')
GROUP BY e.plan, e.received_at;

CREATE VIEW current_plans AS --: One row for each plan: its latest extract that was solved
SELECT
    h.plan AS plan, --: The plan
    arg_max(h.input_name, h.received_at) AS input_name, --: The name of the extract
    arg_max(h.run_id, h.received_at) AS run_id, --: The run
    max(h.received_at) AS received_at, --: When the extract was received, or its first run began, in UTC
    arg_max(r.started_at, h.received_at) AS started_at, --: When the run began, in UTC
    arg_max(r.best_method, h.received_at) AS best_method --: The method with its best plan
FROM plan_history h
JOIN runs r ON r.run_id = h.run_id
GROUP BY h.plan;
