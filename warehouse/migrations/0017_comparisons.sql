-- A row of passengers alone has no tons. Its share is then 0, where 0 / 0 made it always differ.
CREATE OR REPLACE MACRO leg_terms(run) AS TABLE
WITH planned AS (
    SELECT requirement_id, nullif(sum(short_tons), 0) AS short_tons
    FROM legs WHERE run_id = run GROUP BY requirement_id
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

-- From the two runs' own rows. By way of unit_closures, it would work out those of every run.
CREATE OR REPLACE MACRO closure_changes(run_a, run_b) AS TABLE
WITH closings AS (
    SELECT s.run_id, s.requirement_id, max(s.arrive_day) AS closing_day
    FROM shipments s JOIN runs r ON r.run_id = s.run_id AND r.best_method = s.method
    WHERE s.run_id IN (run_a, run_b)
    GROUP BY s.run_id, s.requirement_id
),
best AS (
    SELECT q.run_id, q.unit, max(c.closing_day) AS closing_day,
        greatest(coalesce(max(c.closing_day) - max(q.end_day), 0), 0)::INTEGER AS days_late
    FROM requirements q
    LEFT JOIN closings c ON c.run_id = q.run_id AND c.requirement_id = q.requirement_id
    WHERE q.run_id IN (run_a, run_b) AND q.unit IS NOT NULL AND q.run_id IN (SELECT run_id FROM closings)
    GROUP BY q.run_id, q.unit
)
SELECT a.unit, a.closing_day AS closing_day_a, b.closing_day + days_between(run_a, run_b) AS closing_day_b,
    a.days_late AS days_late_a, b.days_late AS days_late_b
FROM best a
LEFT JOIN best b ON b.unit = a.unit AND b.run_id = run_b
WHERE a.run_id = run_a AND run_b IN (SELECT run_id FROM runs WHERE best_method IS NOT NULL)
    AND (b.unit IS NULL OR a.closing_day <> b.closing_day + days_between(run_a, run_b) OR a.days_late <> b.days_late)
ORDER BY b.days_late - a.days_late DESC, a.unit;
