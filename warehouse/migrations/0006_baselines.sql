ALTER TABLE runs ADD COLUMN baseline VARCHAR; --: The run whose plan this one keeps to, where that is equally good

-- Each run counts days from its own day 0. This is what to add to those of b, to count as a does.
CREATE MACRO days_between(run_a, run_b) AS coalesce(
    (SELECT c_day FROM runs WHERE run_id = run_b) - (SELECT c_day FROM runs WHERE run_id = run_a), 0
);

-- A leg's share and transit time, and whether they are its own and not those of its mode and lane.
CREATE MACRO leg_terms(run) AS TABLE
SELECT
    r.requirement_id, m.mode, m.asset, l.transit_days,
    coalesce(l.short_tons / r.short_tons, 0) AS share,
    abs(coalesce(l.short_tons / r.short_tons, 0) - m.share) > 1e-9 AS own_share,
    l.transit_days <> coalesce(
        d.transit_days, greatest(ceil(coalesce(d.miles, -1) / (m.speed_mph * m.hours_per_day) - 1e-9), 1)
    ) OR d.run_id IS NULL AS own_transit
FROM requirements r
JOIN modes m ON m.run_id = r.run_id
LEFT JOIN legs l
    ON l.run_id = r.run_id AND l.requirement_id = r.requirement_id AND l.mode = m.mode AND l.asset = m.asset
LEFT JOIN distances d
    ON d.run_id = r.run_id AND d.port = r.port AND d.destination = r.destination AND d.mode = m.mode
WHERE r.run_id = run;

CREATE OR REPLACE MACRO requirement_changes(run_a, run_b) AS TABLE
WITH terms AS (
    SELECT
        a.requirement_id, a.asset, a.share AS share_a, b.share AS share_b,
        a.transit_days AS days_a, b.transit_days AS days_b,
        abs(a.share - b.share) > 1e-9 AND (a.own_share OR b.own_share) AS new_share,
        a.transit_days <> b.transit_days AND (a.own_transit OR b.own_transit) AS new_transit
    FROM leg_terms(run_a) a
    JOIN leg_terms(run_b) b ON a.requirement_id = b.requirement_id AND a.mode = b.mode AND a.asset = b.asset
),
own AS (
    SELECT
        requirement_id,
        string_agg(asset || ' ' || round(share_a, 6), ', ' ORDER BY asset) FILTER (new_share) AS shares_a,
        string_agg(asset || ' ' || round(share_b, 6), ', ' ORDER BY asset) FILTER (new_share) AS shares_b,
        string_agg(asset || ' ' || days_a, ', ' ORDER BY asset) FILTER (new_transit) AS transit_days_a,
        string_agg(asset || ' ' || days_b, ', ' ORDER BY asset) FILTER (new_transit) AS transit_days_b
    FROM terms
    WHERE new_share OR new_transit
    GROUP BY requirement_id
),
dated AS (
    SELECT q.*, r.c_day + q.start_day AS start_date, r.c_day + q.end_day AS end_date
    FROM requirements q JOIN runs r ON r.run_id = q.run_id
),
later AS (SELECT days_between(run_a, run_b) AS days)
SELECT
    coalesce(a.requirement_id, b.requirement_id) AS requirement_id,
    CASE WHEN a.run_id IS NULL THEN 'added' WHEN b.run_id IS NULL THEN 'dropped' ELSE 'altered' END AS change,
    a.port AS port_a, b.port AS port_b,
    a.destination AS destination_a, b.destination AS destination_b,
    a.short_tons AS short_tons_a, b.short_tons AS short_tons_b,
    a.start_day AS start_day_a, b.start_day AS start_day_b,
    a.end_day AS end_day_a, b.end_day AS end_day_b,
    a.start_date AS start_date_a, b.start_date AS start_date_b,
    a.end_date AS end_date_a, b.end_date AS end_date_b,
    own.shares_a, own.shares_b, own.transit_days_a, own.transit_days_b
FROM (SELECT * FROM dated WHERE run_id = run_a) a
FULL JOIN (SELECT * FROM dated WHERE run_id = run_b) b ON a.requirement_id = b.requirement_id
LEFT JOIN own ON own.requirement_id = a.requirement_id
CROSS JOIN later
WHERE a.port IS DISTINCT FROM b.port OR a.destination <> b.destination OR a.short_tons <> b.short_tons
    OR a.start_day <> b.start_day + later.days OR a.end_day <> b.end_day + later.days
    OR own.requirement_id IS NOT NULL
ORDER BY 2, 1;

-- Each figure of a run's capacities, distances and modes. `used` is what it is about.
CREATE MACRO network_figures(run) AS TABLE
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
    unnest(['share', 'payload_tons', 'speed_mph', 'hours_per_day']),
    unnest([share, payload_tons, speed_mph, hours_per_day])
FROM modes WHERE run_id = run;

-- A run stores only the nodes and lanes that it uses, so only those in both can be compared.
CREATE MACRO network_changes(run_a, run_b) AS TABLE
WITH lanes AS (
    SELECT DISTINCT l.run_id, r.port, r.destination, l.mode
    FROM legs l JOIN requirements r ON r.run_id = l.run_id AND r.requirement_id = l.requirement_id
    WHERE l.run_id IN (run_a, run_b)
),
used AS (
    SELECT run_id, unnest([port, destination, port || ' to ' || destination]) || ' by ' || mode AS used
    FROM lanes
)
SELECT
    coalesce(a.table_name, b.table_name) AS table_name, coalesce(a.item, b.item) AS item,
    coalesce(a.name, b.name) AS name, a.value AS value_a, b.value AS value_b
FROM network_figures(run_a) a
FULL JOIN network_figures(run_b) b ON a.table_name = b.table_name AND a.item = b.item AND a.name = b.name
WHERE a.value IS DISTINCT FROM b.value AND (
    coalesce(a.used, b.used) IS NULL OR coalesce(a.used, b.used) IN (
        SELECT used FROM used WHERE run_id = run_a INTERSECT SELECT used FROM used WHERE run_id = run_b
    )
)
ORDER BY 1, 2, 3;

-- Of the loads that both best plans have, those that leave on another day.
CREATE MACRO plan_changes(run_a, run_b) AS TABLE
WITH best AS (
    SELECT s.* FROM shipments s JOIN runs r ON r.run_id = s.run_id AND r.best_method = s.method
),
days AS (
    SELECT requirement_id, mode, asset, day, sum(loads_a) AS loads_a, sum(loads_b) AS loads_b
    FROM (
        SELECT requirement_id, mode, asset, depart_day AS day, loads AS loads_a, 0 AS loads_b
        FROM best WHERE run_id = run_a
        UNION ALL
        SELECT requirement_id, mode, asset, depart_day + days_between(run_a, run_b), 0, loads
        FROM best WHERE run_id = run_b
    )
    GROUP BY requirement_id, mode, asset, day
)
SELECT * FROM (
    SELECT
        requirement_id, mode, asset, sum(d.loads_a)::BIGINT AS loads_a, sum(d.loads_b)::BIGINT AS loads_b,
        (least(sum(d.loads_a), sum(d.loads_b)) - sum(least(d.loads_a, d.loads_b)))::BIGINT AS moved
    FROM days d
    GROUP BY requirement_id, mode, asset
)
WHERE moved > 0
ORDER BY moved DESC, requirement_id, mode, asset;
