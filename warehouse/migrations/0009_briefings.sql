ALTER TABLE questions ADD COLUMN error VARCHAR; --: Why it has no answer, in a run that asked others too
ALTER TABLE modes ADD COLUMN handling_days DOUBLE; --: The days that loading and unloading add to a round trip. A fleet rounds them up, and takes null as 0

COMMENT ON TABLE questions IS 'The questions that a run asked beyond the need';

CREATE VIEW calendar AS --: The date of each day of each run that knows its day 0, to join to any table
WITH days AS (
    SELECT run_id, unnest([min(start_day), max(end_day)]) AS day FROM requirements GROUP BY run_id
    UNION ALL SELECT run_id, max(arrive_day) FROM budget_shipments GROUP BY run_id
    UNION ALL SELECT run_id, max(arrive_day) FROM advice_shipments GROUP BY run_id
    UNION ALL
    -- Until the last asset is back.
    SELECT s.run_id, max(2 * s.arrive_day - s.depart_day + ceil(coalesce(m.handling_days, 0)))::INTEGER
    FROM shipments s JOIN modes m ON m.run_id = s.run_id AND m.mode = s.mode AND m.asset = s.asset
    GROUP BY s.run_id
),
spans AS (
    SELECT run_id, unnest(generate_series(min(day), max(day)))::INTEGER AS day FROM days GROUP BY run_id
)
SELECT
    r.run_id AS run_id, --: The run
    s.day AS day, --: The day's number
    r.c_day + s.day AS date --: Its date
FROM runs r
JOIN spans s ON s.run_id = r.run_id
WHERE r.c_day IS NOT NULL;

CREATE VIEW dated_shipments AS --: Each run's best plan, with its lanes and dates. Dates are null if the run does not know its day 0
SELECT
    s.run_id AS run_id, --: The run
    s.requirement_id AS requirement_id, --: The requirement
    q.port AS port, --: The node that it leaves from
    q.destination AS destination, --: The node that it goes to
    s.mode AS mode, --: The mode
    s.asset AS asset, --: The kind of asset
    s.loads AS loads, --: Assets, never zero
    s.depart_day AS depart_day, --: The day on which the loads leave the port
    s.arrive_day AS arrive_day, --: The day on which they reach the destination
    r.c_day + s.depart_day AS depart_date, --: The date on which they leave
    r.c_day + s.arrive_day AS arrive_date, --: The date on which they arrive
    r.c_day + q.end_day AS end_date, --: The last date on which they are on time
    s.days_late AS days_late --: Days after that
FROM shipments s
JOIN runs r ON r.run_id = s.run_id AND r.best_method = s.method
JOIN requirements q ON q.run_id = s.run_id AND q.requirement_id = s.requirement_id;

CREATE VIEW fleet_days AS --: The assets that are away on each day of each run's best plan, out and back. A day with none has no row
WITH trips AS (
    SELECT
        s.run_id, s.mode, s.asset, r.c_day, s.depart_day, sum(s.loads) AS loads,
        (2 * s.arrive_day - s.depart_day + ceil(coalesce(m.handling_days, 0)))::INTEGER AS back_day
    FROM shipments s
    JOIN runs r ON r.run_id = s.run_id AND r.best_method = s.method
    JOIN modes m ON m.run_id = s.run_id AND m.mode = s.mode AND m.asset = s.asset
    GROUP BY ALL
),
days AS (
    SELECT run_id, mode, asset, c_day, loads, unnest(range(depart_day, back_day))::INTEGER AS day FROM trips
)
SELECT
    d.run_id AS run_id, --: The run
    d.mode AS mode, --: The mode
    d.asset AS asset, --: The kind of asset
    d.day AS day, --: The day
    d.c_day + d.day AS date, --: Its date, if the run knows its day 0
    sum(d.loads)::BIGINT AS away --: The assets that have left a port and are not yet back
FROM days d
GROUP BY d.run_id, d.mode, d.asset, d.day, d.c_day;

-- As before, with the handling days.
CREATE OR REPLACE MACRO network_figures(run) AS TABLE
WITH spans AS (
    SELECT
        c.*,
        c.node || ' by ' || c.mode AS used,
        coalesce(', from ' || coalesce((r.c_day + c.from_day::INTEGER)::VARCHAR, 'day ' || c.from_day::INTEGER), '')
        || coalesce(', to ' || coalesce((r.c_day + c.to_day::INTEGER)::VARCHAR, 'day ' || c.to_day::INTEGER), '') AS days
    FROM capacities c JOIN runs r ON r.run_id = c.run_id
    WHERE c.run_id = run
)
SELECT 'capacities' AS table_name, used, used || days AS item,
    unnest(['capacity', 'max_expansion']) AS name, unnest([capacity, max_expansion]) AS value
FROM spans
UNION ALL
SELECT 'distances', port || ' to ' || destination || ' by ' || mode, port || ' to ' || destination || ' by ' || mode,
    unnest(['miles', 'transit_days']), unnest([miles, transit_days])
FROM distances WHERE run_id = run
UNION ALL
SELECT 'modes', NULL, CASE WHEN asset = mode THEN mode ELSE mode || ', ' || asset END,
    unnest(['share', 'payload_tons', 'speed_mph', 'hours_per_day', 'handling_days']),
    unnest([share, payload_tons, speed_mph, hours_per_day, handling_days])
FROM modes WHERE run_id = run;
