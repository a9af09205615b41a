CREATE TABLE budgets ( --: For each mode and budget, the least lateness that was found
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    budget BIGINT NOT NULL, --: The assets a day that may be added, summed over nodes
    status VARCHAR NOT NULL, --: As in solutions. With infeasible or no_plan, some cargo never arrives and the figures are null
    step BIGINT NOT NULL, --: Capacity comes in whole crews of this many assets a day
    added BIGINT, --: The part of the budget that the plan uses
    late_load_days BIGINT, --: Days late, summed over loads
    lower_bound BIGINT, --: No way of spending the budget has fewer load-days late
    late_requirements BIGINT, --: Requirements that close late by this mode
    most_days_late BIGINT, --: How late the latest load is
    last_day BIGINT, --: The day on which the last cargo closes
    least_budget BIGINT, --: The least found with which all cargo arrives at all. Null if none was
    seconds DOUBLE NOT NULL --: The time that it took
);

CREATE TABLE budget_nodes ( --: What each node gets of each budget
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    budget BIGINT NOT NULL, --: The budget
    node VARCHAR NOT NULL, --: The node
    added BIGINT NOT NULL --: Assets a day, for the whole plan. On any day it uses at most its max_expansion
);

CREATE TABLE budget_shipments ( --: The plan for each budget
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    budget BIGINT NOT NULL, --: The budget
    requirement_id VARCHAR NOT NULL, --: The requirement
    asset VARCHAR NOT NULL, --: The kind of asset
    depart_day INTEGER NOT NULL, --: The day that the loads leave the port
    arrive_day INTEGER NOT NULL, --: The day that they reach the destination
    loads BIGINT NOT NULL, --: Loaded assets
    days_late INTEGER NOT NULL --: Days after the end day, or 0
);

CREATE TABLE budget_prices ( --: The proof of each budget's lower bound. A day with no row has price 0
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    budget BIGINT NOT NULL, --: The budget
    node VARCHAR NOT NULL, --: The node
    day INTEGER NOT NULL, --: The day
    price DOUBLE NOT NULL --: About what room for one more load would save, in load-days late
);

CREATE TABLE budget_openings ( --: The nodes whose cargo never arrives unless they get some of the budget
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    node VARCHAR NOT NULL, --: The node
    added BIGINT --: The assets a day that would do. Null if no number was found to
);

ALTER TABLE runs ADD COLUMN scenario VARCHAR; --: The scenario that changed its input, or base for the input as it is. Null for other runs
ALTER TABLE runs ADD COLUMN scenario_of VARCHAR; --: The base run beside which the scenario was solved
ALTER TABLE legs ADD COLUMN late_days INTEGER; --: How late a scenario lets the leg be, where that is more than max_late_days

CREATE TABLE scenario_totals ( --: Each scenario's best plan by mode, stored with the base run. The figures are null with no plan
    run_id VARCHAR NOT NULL, --: The base run
    scenario VARCHAR NOT NULL, --: The scenario, or base
    scenario_run VARCHAR, --: The scenario's own run. Null for the base
    status VARCHAR NOT NULL, --: That run's status
    mode VARCHAR NOT NULL, --: The mode
    peak_sum BIGINT, --: Peak expansion summed over nodes, in assets a day
    total_expansion BIGINT, --: Expansion, in asset-days
    late_load_days BIGINT, --: Days late, summed over loads
    late_requirements BIGINT, --: Requirements that close late by this mode
    most_days_late BIGINT, --: How late the latest load is
    reason VARCHAR --: Why there is no plan
);

CREATE TABLE scenario_nodes ( --: Each scenario's best plan by node, stored with the base run
    run_id VARCHAR NOT NULL, --: The base run
    scenario VARCHAR NOT NULL, --: The scenario, or base
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    peak_expansion BIGINT NOT NULL, --: The most to add on any day, in assets a day
    peak_throughput BIGINT NOT NULL, --: The most handled on any day, in assets a day
    total_expansion BIGINT NOT NULL --: Expansion, in asset-days
);

CREATE VIEW scenario_needs AS --: What each node needs in each scenario that has a plan
SELECT
    r.run_id AS run_id, --: The scenario's run
    r.scenario AS scenario, --: The scenario, or base
    coalesce(r.scenario_of, r.run_id) AS base_run, --: The same for scenarios that were solved together
    n.node AS node, --: The node
    n.mode AS mode, --: The mode
    n.peak_expansion AS peak_expansion, --: The most to add on any day, in assets a day
    n.peak_throughput AS peak_throughput, --: The most handled on any day, in assets a day
    n.total_expansion AS total_expansion --: Expansion, in asset-days
FROM runs r
JOIN node_totals n ON n.run_id = r.run_id AND n.method = r.best_method
WHERE r.scenario IS NOT NULL;

DROP VIEW IF EXISTS latest_runs;

CREATE VIEW latest_runs AS --: The current plan of each input name: its latest run or arrival that succeeded, other than a scenario
WITH events AS (
    SELECT input_name, run_id, started_at AS happened_at FROM runs
    UNION ALL
    SELECT input_name, run_id, arrived_at FROM arrivals
)
SELECT
    e.input_name AS input_name, --: The name of the input file or folder
    arg_max(r.run_id, e.happened_at) AS run_id, --: The run
    arg_max(r.started_at, e.happened_at) AS started_at, --: When it began, in UTC
    arg_max(r.best_method, e.happened_at) AS best_method --: The method with its best plan
FROM events e
JOIN runs r ON r.run_id = e.run_id
WHERE r.status = 'succeeded' AND coalesce(r.scenario, 'base') = 'base'
GROUP BY e.input_name;

DROP VIEW IF EXISTS price_bounds;

CREATE VIEW price_bounds AS --: Leveling's lower bound, worked out again from the stored prices
WITH lateness AS (
    SELECT
        run_id,
        max(value::DOUBLE) FILTER (name = 'solve.max_late_days')::INTEGER AS days,
        max(value::DOUBLE) FILTER (name = 'solve.late_cost') AS cost
    FROM settings
    WHERE name IN ('solve.max_late_days', 'solve.late_cost')
    GROUP BY run_id
),
departures AS (
    SELECT
        l.run_id, l.requirement_id, l.mode, l.asset, l.part, l.loads, l.transit_days,
        r.port, r.destination, r.end_day, t.cost,
        unnest(generate_series(r.start_day, r.end_day - l.transit_days + greatest(t.days, coalesce(l.late_days, 0)))) AS day
    FROM legs l
    JOIN requirements r ON r.run_id = l.run_id AND r.requirement_id = l.requirement_id
    JOIN lateness t ON t.run_id = l.run_id
),
terms AS (
    -- Each leg's loads at its cheapest departure,
    SELECT d.run_id, d.part, d.loads * min(
        coalesce(a.price + a.limit_price, 0) + coalesce(b.price + b.limit_price, 0)
        + d.cost * greatest(d.day + d.transit_days - d.end_day, 0)
    ) AS amount
    FROM departures d
    LEFT JOIN prices a ON a.run_id = d.run_id AND a.method = 'leveling' AND a.mode = d.mode
        AND a.node = d.port AND a.day = d.day
    LEFT JOIN prices b ON b.run_id = d.run_id AND b.method = 'leveling' AND b.mode = d.mode
        AND b.node = d.destination AND b.day = d.day + d.transit_days
    GROUP BY d.run_id, d.part, d.requirement_id, d.mode, d.asset, d.loads
    UNION ALL
    -- less the worth of the capacity and of the limits.
    SELECT run_id, part, -price * capacity - limit_price * (capacity + coalesce(max_expansion, 0))
    FROM prices
    WHERE method = 'leveling'
),
own_lateness AS (SELECT DISTINCT run_id FROM legs WHERE late_days > 0),
parts AS (
    SELECT run_id, sum(amount) AS bound FROM terms GROUP BY run_id, part
)
SELECT
    p.run_id AS run_id, --: The run
    s.method AS method, --: The method
    sum(CASE WHEN (t.days = 0 AND o.run_id IS NULL) OR t.cost = floor(t.cost) THEN ceil(p.bound - 1e-6) ELSE p.bound END) + 0 AS lower_bound, --: The bound that the prices prove
    s.lower_bound AS stored_bound --: The bound in solutions
FROM parts p
JOIN lateness t ON t.run_id = p.run_id
LEFT JOIN own_lateness o ON o.run_id = p.run_id
JOIN solutions s ON s.run_id = p.run_id AND s.method = 'leveling' AND s.lower_bound IS NOT NULL
GROUP BY p.run_id, s.method, s.lower_bound;
