CREATE TABLE arrivals ( --: Each extract that ingestion has filed, whether or not it had to be solved
    input_name VARCHAR NOT NULL, --: The name that it had in the inbox
    arrived_at TIMESTAMP NOT NULL, --: When it was filed, in UTC
    fate VARCHAR NOT NULL, --: archived, rejected, or refreshed (a stale plan that was solved again)
    run_id VARCHAR NOT NULL --: The run that stands for it, which may be an earlier one
);

DROP VIEW IF EXISTS latest_runs;

CREATE VIEW latest_runs AS --: The current plan of each input name: its latest run or arrival that succeeded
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
WHERE r.status = 'succeeded'
GROUP BY e.input_name;
