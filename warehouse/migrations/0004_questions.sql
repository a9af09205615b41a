CREATE TABLE questions ( --: The question that a run asked beyond the need, if any
    run_id VARCHAR NOT NULL, --: The run
    question VARCHAR NOT NULL, --: Its name, which is that of its command
    parameters VARCHAR NOT NULL --: What was asked, in JSON
);

-- Earlier runs show by their answers what they asked.
INSERT INTO questions
SELECT run_id, 'risk', '{"samples":' || count(*) || '}' FROM risk_samples GROUP BY run_id;

INSERT INTO questions
SELECT run_id, 'tradeoff', '{"late_costs":[' || string_agg(late_cost, ',' ORDER BY late_cost) || ']}'
FROM tradeoffs GROUP BY run_id;
