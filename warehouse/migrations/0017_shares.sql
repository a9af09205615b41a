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
