ALTER TABLE risk_samples ADD COLUMN late_load_days BIGINT; --: Days late, summed over loads. Null before release 0.3.0
ALTER TABLE risk_samples ADD COLUMN most_days_late BIGINT; --: How late the latest load is. Null before release 0.3.0
ALTER TABLE scenario_totals ADD COLUMN late_cost DOUBLE; --: What the scenario charges for a load being a day late, in asset-days
ALTER TABLE advice ADD COLUMN start_day INTEGER; --: The requirement's start day in the input, before the change and before any scenario

COMMENT ON COLUMN risk_samples.late_requirements IS 'Requirements that close late. Before release 0.3.0, only those whose window was too short';
COMMENT ON COLUMN legs.late_days IS 'How late the leg may be because it is held up, where that is more than max_late_days';
COMMENT ON COLUMN scenario_totals.scenario_run IS 'The scenario''s own run. Null for the base, unless that had to let cargo be late to have a plan';

CREATE TABLE scenario_closings ( --: The requirements that close late in each scenario's own plan
    run_id VARCHAR NOT NULL, --: The base run
    scenario VARCHAR NOT NULL, --: The scenario, or base
    requirement_id VARCHAR NOT NULL, --: The requirement
    closing_day INTEGER NOT NULL, --: The day on which its last load arrives
    days_late INTEGER NOT NULL --: Days after its end day
);

CREATE TABLE scenario_lateness ( --: How late each scenario is if each node has only the base's peak expansion, on every day
    run_id VARCHAR NOT NULL, --: The base run
    scenario VARCHAR NOT NULL, --: The scenario
    mode VARCHAR NOT NULL, --: The mode
    status VARCHAR NOT NULL, --: As in budgets
    late_load_days BIGINT, --: Days late, summed over loads. Null if some cargo never arrives
    lower_bound BIGINT, --: No plan with that capacity has fewer load-days late
    late_requirements BIGINT, --: Requirements that close late by this mode
    most_days_late BIGINT, --: How late the latest load is
    last_day BIGINT, --: The day on which the last cargo closes
    closed_nodes VARCHAR --: If some cargo never arrives, the nodes that stop it
);

CREATE TABLE scenario_shipments ( --: The plans behind scenario_lateness
    run_id VARCHAR NOT NULL, --: The base run
    scenario VARCHAR NOT NULL, --: The scenario
    mode VARCHAR NOT NULL, --: The mode
    requirement_id VARCHAR NOT NULL, --: The requirement
    asset VARCHAR NOT NULL, --: The kind of asset
    depart_day INTEGER NOT NULL, --: The day that the loads leave the port
    arrive_day INTEGER NOT NULL, --: The day that they reach the destination
    loads BIGINT NOT NULL, --: Loaded assets
    days_late INTEGER NOT NULL --: Days after the end day, or 0
);

CREATE TABLE scenario_prices ( --: The proof of each bound in scenario_lateness. A day with no row has price 0
    run_id VARCHAR NOT NULL, --: The base run
    scenario VARCHAR NOT NULL, --: The scenario
    mode VARCHAR NOT NULL, --: The mode
    node VARCHAR NOT NULL, --: The node
    day INTEGER NOT NULL, --: The day
    price DOUBLE NOT NULL --: About what room for one more load would save, in load-days late
);

DROP VIEW IF EXISTS latest_runs;

CREATE VIEW latest_runs AS --: The current plan of each input name: its latest run, briefing or arrival that succeeded. A question's run stands in only if there is none, and a scenario's never
WITH events AS (
    SELECT input_name, run_id, started_at AS happened_at, kind IN ('run', 'brief') AS is_plan FROM runs
    UNION ALL
    SELECT input_name, run_id, arrived_at, true FROM arrivals
)
SELECT
    e.input_name AS input_name, --: The name of the input file or folder
    r.run_id AS run_id, --: The run
    r.started_at AS started_at, --: When it began, in UTC
    r.best_method AS best_method --: The method with its best plan
FROM events e
JOIN runs r ON r.run_id = e.run_id
WHERE r.status = 'succeeded' AND coalesce(r.scenario, 'base') = 'base' AND r.kind <> 'scenario'
QUALIFY row_number() OVER (PARTITION BY e.input_name ORDER BY e.is_plan DESC, e.happened_at DESC) = 1;
