ALTER TABLE runs ADD COLUMN as_of INTEGER; --: The day from which it was planned again. What left before that day is fixed, and the need is that from then on
ALTER TABLE requirements ADD COLUMN unit VARCHAR; --: The unit that the cargo belongs to
ALTER TABLE requirements ADD COLUMN priority VARCHAR; --: Its priority
ALTER TABLE requirements ADD COLUMN shipped_tons DOUBLE; --: The short tons that are known to have gone. With an as-of day, they are in no leg
ALTER TABLE legs ADD COLUMN late_weight DOUBLE; --: The weight of a day late, from its priority. Null counts as 1
ALTER TABLE solutions ADD COLUMN weighted_lateness DOUBLE; --: Load-days late, each times its weight. The objective has this times late_cost
ALTER TABLE tradeoffs ADD COLUMN weighted_lateness DOUBLE; --: Load-days late, each times its weight
ALTER TABLE budgets ADD COLUMN weighted_lateness DOUBLE; --: Load-days late, each times its weight. This is what is made least
ALTER TABLE scenario_lateness ADD COLUMN weighted_lateness DOUBLE; --: Load-days late, each times its weight. This is what is made least
ALTER TABLE budget_shipments ADD COLUMN held_up_at VARCHAR; --: For late loads, whichever of their two nodes was full on more of the days that they waited. Null if neither was
ALTER TABLE scenario_shipments ADD COLUMN held_up_at VARCHAR; --: As in budget_shipments

COMMENT ON COLUMN budgets.lower_bound IS 'No way of spending the budget has less weighted lateness, which without priorities is load-days late';
COMMENT ON COLUMN scenario_lateness.lower_bound IS 'No plan with that capacity has less weighted lateness';
COMMENT ON TABLE budget_shipments IS 'The plan for each budget. With an as-of day, the loads that had gone are in past_shipments';

CREATE TABLE past_shipments ( --: The baseline's loads that left before a run's as-of day. Each method's shipments have them too
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR NOT NULL, --: The requirement, which may since have been dropped
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset
    port VARCHAR NOT NULL, --: Where they left
    destination VARCHAR NOT NULL, --: Where they arrive
    end_day INTEGER NOT NULL, --: The last day on which they are on time
    depart_day INTEGER NOT NULL, --: The day that they left
    arrive_day INTEGER NOT NULL, --: The day that they arrive
    loads BIGINT NOT NULL, --: Loaded assets
    short_tons DOUBLE NOT NULL, --: The cargo that they carry
    part INTEGER NOT NULL --: As in legs
);

-- Every stored plan's loads, with their tons. `legs_run` is the run whose legs they are.
CREATE MACRO planned_tons() AS TABLE
WITH whole_plans AS (
    SELECT run_id, run_id AS legs_run, 'method' AS kind, method AS name, 0 AS budget,
        requirement_id, mode, asset, depart_day, arrive_day, loads
    FROM shipments
    UNION ALL
    SELECT run_id, run_id, 'budget', mode, budget, requirement_id, mode, asset, depart_day, arrive_day, loads
    FROM budget_shipments
    UNION ALL
    SELECT b.run_id, b.run_id, 'budget', b.mode, b.budget, requirement_id, b.mode, asset, depart_day, arrive_day, loads
    FROM budgets b JOIN past_shipments p ON p.run_id = b.run_id AND p.mode = b.mode
    WHERE b.late_load_days IS NOT NULL
    UNION ALL
    SELECT s.run_id, t.scenario_run, 'scenario', s.scenario, 0, requirement_id, mode, asset, depart_day, arrive_day, loads
    FROM (
        SELECT run_id, scenario, requirement_id, mode, asset, depart_day, arrive_day, loads FROM scenario_shipments
        UNION ALL
        SELECT l.run_id, scenario, requirement_id, mode, asset, depart_day, arrive_day, loads
        FROM (SELECT DISTINCT run_id, scenario FROM scenario_lateness) l JOIN past_shipments p ON p.run_id = l.run_id
    ) s
    JOIN (SELECT DISTINCT run_id, scenario, scenario_run FROM scenario_totals) t
        ON t.run_id = s.run_id AND t.scenario = s.scenario
    -- A scenario in which some cargo never arrives has no whole plan.
    WHERE NOT EXISTS (
        SELECT 1 FROM scenario_lateness l
        WHERE l.run_id = s.run_id AND l.scenario = s.scenario AND l.late_load_days IS NULL
    )
)
SELECT
    p.*, r.unit, r.priority, r.port, r.start_day, r.end_day,
    -- A leg's cargo is shared evenly among its loads.
    l.short_tons * p.loads / sum(p.loads) OVER (
        PARTITION BY p.run_id, p.kind, p.name, p.budget, p.requirement_id, p.mode, p.asset
    ) AS short_tons
FROM whole_plans p
JOIN legs l ON l.run_id = p.legs_run AND l.requirement_id = p.requirement_id AND l.mode = p.mode AND l.asset = p.asset
JOIN requirements r ON r.run_id = p.legs_run AND r.requirement_id = p.requirement_id;

-- Each unit in each stored plan. One that was all shipped before the as-of day has no days.
CREATE MACRO planned_closures() AS TABLE
WITH units AS (
    SELECT q.run_id, q.unit, max(q.end_day) AS due_day,
        sum(CASE WHEN r.as_of IS NULL THEN 0 ELSE least(coalesce(q.shipped_tons, 0), q.short_tons) END) AS shipped
    FROM requirements q JOIN runs r ON r.run_id = q.run_id
    WHERE q.unit IS NOT NULL
    GROUP BY q.run_id, q.unit
),
arrivals AS (
    SELECT run_id, kind, name, budget, unit, arrive_day, sum(short_tons) AS tons
    FROM planned_tons()
    GROUP BY run_id, kind, name, budget, unit, arrive_day
),
so_far AS (
    SELECT *,
        sum(tons) OVER (PARTITION BY run_id, kind, name, budget, unit ORDER BY arrive_day) AS arrived,
        sum(tons) OVER (PARTITION BY run_id, kind, name, budget, unit) AS planned
    FROM arrivals
)
SELECT
    p.run_id, p.kind, p.name, p.budget, u.unit, u.due_day,
    max(a.arrive_day) AS closing_day,
    -- A budget is for one mode, and tons that were shipped are of none.
    min(a.arrive_day) FILTER (
        a.arrived + 1e-6 >= 0.95 * a.planned - CASE WHEN p.kind = 'budget' THEN 0 ELSE 0.05 * u.shipped END
    ) AS day_95,
    greatest(coalesce(max(a.arrive_day) - u.due_day, 0), 0)::INTEGER AS days_late,
    coalesce(sum(a.tons), 0) AS short_tons
FROM (SELECT DISTINCT run_id, kind, name, budget FROM arrivals) p
JOIN units u ON u.run_id = p.run_id
LEFT JOIN so_far a
    ON a.run_id = p.run_id AND a.kind = p.kind AND a.name = p.name AND a.budget = p.budget AND a.unit = u.unit
GROUP BY p.run_id, p.kind, p.name, p.budget, u.unit, u.due_day;

CREATE VIEW unit_closures AS --: When each unit closes, in each method's plan
SELECT
    c.run_id AS run_id, --: The run
    c.name AS method, --: The method
    c.unit AS unit, --: The unit
    c.due_day AS due_day, --: The latest end day of its requirements
    c.closing_day AS closing_day, --: The day on which its last load arrives. Null if all of it had been shipped
    c.day_95 AS day_95, --: The first day of arrivals by which 95% of its tons are there, counting those shipped
    c.days_late AS days_late, --: Days from the due day to the closing day, or 0
    c.short_tons AS short_tons --: Its cargo in this plan
FROM planned_closures() c
WHERE c.kind = 'method';

CREATE VIEW budget_unit_closures AS --: When each unit's cargo by one mode closes, with each budget. The unit closes with the latest of its modes
SELECT
    c.run_id AS run_id, --: The run
    c.name AS mode, --: The mode
    c.budget AS budget, --: The budget
    c.unit AS unit, --: The unit
    c.due_day AS due_day, --: The latest end day of its requirements
    c.closing_day AS closing_day, --: The day on which its last load by this mode arrives. Null if it has none
    c.day_95 AS day_95, --: The day by which 95% of its tons by this mode have
    c.days_late AS days_late, --: Days from the due day to the closing day, or 0
    c.short_tons AS short_tons --: Its cargo by this mode
FROM planned_closures() c
WHERE c.kind = 'budget';

CREATE VIEW scenario_unit_closures AS --: When each unit closes in each scenario, with only the base's additions. With all that it needs, see unit_closures of its own run
SELECT
    c.run_id AS run_id, --: The base run
    c.name AS scenario, --: The scenario
    c.unit AS unit, --: The unit
    c.due_day AS due_day, --: The latest end day of its requirements
    c.closing_day AS closing_day, --: The day on which its last load arrives. Null if all of it had been shipped
    c.day_95 AS day_95, --: The first day of arrivals by which 95% of its tons are there, counting those shipped
    c.days_late AS days_late, --: Days from the due day to the closing day, or 0
    c.short_tons AS short_tons --: Its cargo in this plan
FROM planned_closures() c
WHERE c.kind = 'scenario';

CREATE VIEW port_backlog AS --: The cargo that waits at each port at the end of each day: ready, and not yet sent
WITH changes AS (
    SELECT run_id, name AS method, port,
        unnest([least(start_day, depart_day), depart_day]) AS day, unnest([short_tons, -short_tons]) AS tons
    FROM planned_tons()
    WHERE kind = 'method'
),
by_day AS (
    SELECT run_id, method, port, day, sum(tons) AS tons FROM changes GROUP BY run_id, method, port, day
),
spans AS (
    SELECT run_id, method, port, day,
        sum(tons) OVER days AS waiting, coalesce(lead(day) OVER days, day + 1) AS next_change
    FROM by_day
    WINDOW days AS (PARTITION BY run_id, method, port ORDER BY day)
)
SELECT
    s.run_id AS run_id, --: The run
    s.method AS method, --: The method
    s.port AS port, --: The port
    unnest(range(s.day, s.next_change))::INTEGER AS day, --: The day
    abs(round(s.waiting, 4)) AS short_tons --: The cargo that waits, over all modes
FROM spans s;

CREATE VIEW priority_lateness AS --: Who pays: the plain lateness of each priority, in each stored plan
SELECT
    p.run_id AS run_id, --: The run
    p.kind AS kind, --: Whose plan it is: method, budget, or scenario with only the base's additions
    p.name AS name, --: The method, the budget's mode, or the scenario
    CASE WHEN p.kind = 'budget' THEN p.budget END AS budget, --: The budget, if it is one
    p.priority AS priority, --: The priority. Null for cargo that has none
    count(DISTINCT p.requirement_id) FILTER (p.arrive_day > p.end_day) AS late_requirements, --: Requirements that close late
    sum(p.loads * greatest(p.arrive_day - p.end_day, 0))::BIGINT AS late_load_days, --: Days late, summed over loads, with no weights
    greatest(max(p.arrive_day - p.end_day), 0)::INTEGER AS most_days_late --: How late the latest load is
FROM planned_tons() p
GROUP BY p.run_id, p.kind, p.name, p.budget, p.priority;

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
gone AS (
    SELECT run_id, requirement_id, mode, asset, sum(loads) AS loads FROM past_shipments GROUP BY ALL
),
windows AS (
    SELECT
        l.run_id, l.requirement_id, l.mode, l.asset, l.part, l.loads - coalesce(g.loads, 0) AS loads,
        l.transit_days, r.port, r.destination, r.end_day, t.cost * coalesce(l.late_weight, 1) AS cost,
        greatest(r.start_day, coalesce(u.as_of, r.start_day)) AS first_day,
        r.end_day - l.transit_days + greatest(t.days, coalesce(l.late_days, 0)) AS last_day
    FROM legs l
    JOIN requirements r ON r.run_id = l.run_id AND r.requirement_id = l.requirement_id
    JOIN runs u ON u.run_id = l.run_id
    JOIN lateness t ON t.run_id = l.run_id
    LEFT JOIN gone g ON g.run_id = l.run_id AND g.requirement_id = l.requirement_id AND g.mode = l.mode AND g.asset = l.asset
    WHERE l.loads > coalesce(g.loads, 0)
    UNION ALL
    -- Loads that have gone have only their own day.
    SELECT
        p.run_id, p.requirement_id, p.mode, p.asset, p.part, p.loads, p.arrive_day - p.depart_day,
        p.port, p.destination, p.end_day, t.cost * coalesce(l.late_weight, 1), p.depart_day, p.depart_day
    FROM past_shipments p
    JOIN legs l ON l.run_id = p.run_id AND l.requirement_id = p.requirement_id AND l.mode = p.mode AND l.asset = p.asset
    JOIN lateness t ON t.run_id = p.run_id
),
departures AS (
    SELECT *, unnest(generate_series(first_day, last_day)) AS day FROM windows
),
terms AS (
    -- Each leg's loads at its cheapest departure,
    SELECT d.run_id, d.part, d.cost = floor(d.cost) AS is_whole, d.loads * min(
        coalesce(a.price + a.limit_price, 0) + coalesce(b.price + b.limit_price, 0)
        + d.cost * greatest(d.day + d.transit_days - d.end_day, 0)
    ) AS amount
    FROM departures d
    LEFT JOIN prices a ON a.run_id = d.run_id AND a.method = 'leveling' AND a.mode = d.mode
        AND a.node = d.port AND a.day = d.day
    LEFT JOIN prices b ON b.run_id = d.run_id AND b.method = 'leveling' AND b.mode = d.mode
        AND b.node = d.destination AND b.day = d.day + d.transit_days
    GROUP BY d.run_id, d.part, d.requirement_id, d.mode, d.asset, d.first_day, d.loads, d.cost
    UNION ALL
    -- less the worth of the capacity and of the limits.
    SELECT run_id, part, true, -price * capacity - limit_price * (capacity + coalesce(max_expansion, 0))
    FROM prices
    WHERE method = 'leveling'
),
may_be_late AS (SELECT DISTINCT run_id FROM windows WHERE last_day + transit_days > end_day),
parts AS (
    SELECT run_id, sum(amount) AS bound, bool_and(is_whole) AS is_whole FROM terms GROUP BY run_id, part
)
SELECT
    p.run_id AS run_id, --: The run
    s.method AS method, --: The method
    sum(CASE WHEN m.run_id IS NULL OR p.is_whole THEN ceil(p.bound - 1e-6) ELSE p.bound END) + 0 AS lower_bound, --: The bound that the prices prove
    s.lower_bound AS stored_bound --: The bound in solutions
FROM parts p
LEFT JOIN may_be_late m ON m.run_id = p.run_id
JOIN solutions s ON s.run_id = p.run_id AND s.method = 'leveling' AND s.lower_bound IS NOT NULL
GROUP BY p.run_id, s.method, s.lower_bound;

-- As before. A leg's share is of the cargo that its requirement has in the plan, since some may have been shipped.
CREATE OR REPLACE MACRO leg_terms(run) AS TABLE
WITH planned AS (
    SELECT requirement_id, sum(short_tons) AS short_tons FROM legs WHERE run_id = run GROUP BY requirement_id
)
SELECT
    r.requirement_id, m.mode, m.asset, l.transit_days,
    coalesce(l.short_tons / p.short_tons, 0) AS share,
    abs(coalesce(l.short_tons / p.short_tons, 0) - m.share) > 1e-9 AS own_share,
    l.transit_days <> coalesce(
        d.transit_days, greatest(ceil(coalesce(d.miles, -1) / (m.speed_mph * m.hours_per_day) - 1e-9), 1)
    ) OR d.run_id IS NULL AS own_transit
FROM requirements r
JOIN planned p ON p.requirement_id = r.requirement_id
JOIN modes m ON m.run_id = r.run_id
LEFT JOIN legs l
    ON l.run_id = r.run_id AND l.requirement_id = r.requirement_id AND l.mode = m.mode AND l.asset = m.asset
LEFT JOIN distances d
    ON d.run_id = r.run_id AND d.port = r.port AND d.destination = r.destination AND d.mode = m.mode
WHERE r.run_id = run;

-- The requirements of both runs whose unit, priority or shipped tons differ.
CREATE MACRO detail_changes(run_a, run_b) AS TABLE
WITH details AS (
    SELECT run_id, requirement_id, unnest(['unit', 'priority', 'shipped_tons']) AS name,
        unnest([unit, priority, shipped_tons::VARCHAR]) AS value
    FROM requirements
    WHERE run_id IN (run_a, run_b)
)
SELECT a.requirement_id, a.name, a.value AS value_a, b.value AS value_b
FROM details a
JOIN details b ON b.requirement_id = a.requirement_id AND b.name = a.name
WHERE a.run_id = run_a AND b.run_id = run_b AND a.value IS DISTINCT FROM b.value
ORDER BY 1, 2;

-- The units of both best plans that close on another day, counted as the first run counts.
CREATE MACRO closure_changes(run_a, run_b) AS TABLE
WITH best AS (
    SELECT c.* FROM unit_closures c JOIN runs r ON r.run_id = c.run_id AND r.best_method = c.method
    WHERE c.run_id IN (run_a, run_b)
)
SELECT a.unit, a.closing_day AS closing_day_a, b.closing_day + days_between(run_a, run_b) AS closing_day_b,
    a.days_late AS days_late_a, b.days_late AS days_late_b
FROM best a
JOIN best b ON b.unit = a.unit
WHERE a.run_id = run_a AND b.run_id = run_b
    AND (a.closing_day <> b.closing_day + days_between(run_a, run_b) OR a.days_late <> b.days_late)
ORDER BY b.days_late - a.days_late DESC, a.unit;
