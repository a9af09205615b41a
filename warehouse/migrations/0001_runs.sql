-- A released migration never changes. Each "--:" remark becomes a COMMENT in the warehouse.

CREATE TABLE migrations ( --: The migrations that this file has had. The highest is its format
    version INTEGER NOT NULL, --: The migration's number
    applied_at TIMESTAMP NOT NULL --: When it was applied, in UTC
);

CREATE TABLE batches ( --: One row for each transaction that stored results
    batch_id VARCHAR NOT NULL, --: For a run, its id
    stored_at TIMESTAMP NOT NULL --: When it reached this file, in UTC
);

CREATE TABLE runs ( --: One row for each run, whether or not it succeeded
    run_id VARCHAR NOT NULL, --: The run
    status VARCHAR NOT NULL, --: succeeded, rejected (bad input), infeasible (no plan found within the limits) or failed
    started_at TIMESTAMP NOT NULL, --: When it began, in UTC
    seconds DOUBLE NOT NULL, --: How long it took, up to storing, in seconds
    input_name VARCHAR NOT NULL, --: The name of the input file or folder
    input_sha256 VARCHAR, --: The SHA-256 of the requirements' file
    fingerprint VARCHAR NOT NULL, --: A hash of all input bytes and settings
    rows_read BIGINT NOT NULL, --: Rows of data in the requirements: accepted + set aside + rejected
    rows_accepted BIGINT NOT NULL, --: Rows that are valid and have cargo to move
    rows_set_aside BIGINT NOT NULL, --: Rows with no cargo to move
    rows_rejected BIGINT NOT NULL, --: Rows with an error
    tons_read DOUBLE NOT NULL, --: Short tons in the rows read, where the weight could be read
    tons_accepted DOUBLE NOT NULL, --: Short tons in the rows accepted
    tons_set_aside DOUBLE NOT NULL, --: Short tons in the rows set aside
    tons_rejected DOUBLE NOT NULL, --: Short tons in the rows rejected
    c_day DATE, --: The date of day 0, if it is known
    best_method VARCHAR, --: The method with the cheapest plan within the limits
    seed BIGINT NOT NULL, --: The seed of the methods' random choices
    rerun_of VARCHAR, --: The run that this one repeats
    error VARCHAR, --: Why it failed
    mncp_version VARCHAR NOT NULL, --: The version of mncp
    solver_version VARCHAR NOT NULL, --: The MIP solver and its version
    user_name VARCHAR, --: The account that ran it
    host VARCHAR, --: The machine that solved it
    flow_run_id VARCHAR --: Prefect's id for the flow run, unless it ran with --direct
);

CREATE TABLE input_files ( --: The bytes of every input, once for each content
    sha256 VARCHAR NOT NULL, --: The SHA-256 of the content
    content BLOB NOT NULL --: The file, byte for byte
);

CREATE TABLE inputs ( --: The files that a run was given
    run_id VARCHAR NOT NULL, --: The run
    table_name VARCHAR NOT NULL, --: The table that the file was given for
    file_name VARCHAR NOT NULL, --: Its name
    sha256 VARCHAR NOT NULL, --: Its key in input_files
    size BIGINT NOT NULL, --: Its size, in bytes
    fallback BOOLEAN NOT NULL --: Whether a sheet in the requirements' workbook would take its place
);

CREATE TABLE settings ( --: Every setting of a run, defaults included
    run_id VARCHAR NOT NULL, --: The run
    name VARCHAR NOT NULL, --: The setting, as section.key
    value VARCHAR NOT NULL --: Its value, in JSON
);

CREATE TABLE steps ( --: How long each step took
    run_id VARCHAR NOT NULL, --: The run
    position INTEGER NOT NULL, --: The step's place in the order, from 1
    step VARCHAR NOT NULL, --: Its name
    seconds DOUBLE NOT NULL --: Its time, in seconds
);

CREATE TABLE readings ( --: How each table was read: sheet, encoding, columns and units
    run_id VARCHAR NOT NULL, --: The run
    table_name VARCHAR NOT NULL, --: The input table
    item VARCHAR NOT NULL, --: What had to be decided
    value VARCHAR NOT NULL --: What it was found to be
);

CREATE TABLE findings ( --: Errors, warnings and notes about the input
    run_id VARCHAR NOT NULL, --: The run
    position BIGINT NOT NULL, --: The finding's place in the list, from 1
    severity VARCHAR NOT NULL, --: error, warning or info
    code VARCHAR NOT NULL, --: A stable name for the kind of finding
    source VARCHAR, --: The file, and its sheet
    row_number BIGINT, --: The row, as a spreadsheet numbers it
    column_name VARCHAR, --: The column, as the file heads it
    value VARCHAR, --: What the cell holds
    message VARCHAR NOT NULL --: What is wrong, and the remedy
);

CREATE TABLE requirements ( --: The accepted requirements
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR NOT NULL, --: The requirement
    port VARCHAR NOT NULL, --: The node that it leaves from
    destination VARCHAR NOT NULL, --: The node that it goes to
    short_tons DOUBLE NOT NULL, --: Its weight, in short tons
    start_day INTEGER NOT NULL, --: The first day on which it may leave
    end_day INTEGER NOT NULL, --: The last day on which it arrives on time
    row_number BIGINT NOT NULL --: Its first row in the file
);

CREATE TABLE modes ( --: The kinds of asset
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset, or the mode's name if it has only one
    share DOUBLE NOT NULL, --: Its usual part of the cargo, from 0 to 1
    payload_tons DOUBLE NOT NULL, --: What one asset carries, in short tons
    speed_mph DOUBLE NOT NULL, --: Its speed, in miles an hour
    hours_per_day DOUBLE NOT NULL --: The hours that it travels each day
);

CREATE TABLE distances ( --: The routes in use
    run_id VARCHAR NOT NULL, --: The run
    port VARCHAR NOT NULL, --: The node where the route starts
    destination VARCHAR NOT NULL, --: The node where it ends
    mode VARCHAR NOT NULL, --: The mode
    miles DOUBLE, --: Its length, in miles
    transit_days INTEGER, --: Its time in days, if the input stated one
    estimated BOOLEAN NOT NULL --: Whether the miles are an estimate from coordinates
);

CREATE TABLE capacities ( --: Today's capacities, as given, for the nodes in use
    run_id VARCHAR NOT NULL, --: The run
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    capacity DOUBLE NOT NULL, --: Assets a day
    from_day DOUBLE, --: The first day on which the row holds
    to_day DOUBLE, --: The last day on which it holds
    max_expansion DOUBLE --: The most that may be added, in assets a day
);

CREATE TABLE nodes ( --: The nodes in use
    run_id VARCHAR NOT NULL, --: The run
    node VARCHAR NOT NULL, --: The node
    name VARCHAR, --: Its name
    latitude DOUBLE, --: Degrees north
    longitude DOUBLE --: Degrees east
);

CREATE TABLE legs ( --: Each requirement's cargo on each kind of asset
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR NOT NULL, --: The requirement
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset
    transit_days INTEGER NOT NULL, --: Days from port to destination (L)
    loads BIGINT NOT NULL, --: The assets that its cargo fills, rounded up
    short_tons DOUBLE NOT NULL, --: Its cargo, in short tons
    part INTEGER NOT NULL --: The independent part of the problem that it belongs to
);

CREATE TABLE solutions ( --: One row for each method of a run
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: heuristic, leveling or mip
    status VARCHAR NOT NULL, --: optimal (proven), feasible, time_limit (feasible, and cut short), over_limit, infeasible (proven) or no_plan (none found)
    objective DOUBLE, --: Total expansion + peak sum (eq. 1), plus the cost of any lateness
    total_expansion BIGINT, --: Expansion over all nodes, modes and days, in asset-days (eq. 14)
    peak_sum BIGINT, --: Peak expansion summed over nodes and modes, in assets a day
    late_load_days BIGINT, --: Days late, summed over loads
    lower_bound DOUBLE, --: No plan has a lower objective
    gap DOUBLE, --: (objective - lower_bound) / objective
    seconds DOUBLE NOT NULL --: The method's time with its warm start, in seconds
);

CREATE TABLE shipments ( --: The plans
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    requirement_id VARCHAR NOT NULL, --: The requirement
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset
    depart_day INTEGER NOT NULL, --: The day on which the loads leave the port
    arrive_day INTEGER NOT NULL, --: The day on which they reach the destination
    loads BIGINT NOT NULL, --: Assets, never zero
    days_late INTEGER NOT NULL --: Days after the requirement's end day
);

CREATE TABLE node_days ( --: Each node's days with throughput
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    day INTEGER NOT NULL, --: The day
    throughput BIGINT NOT NULL, --: Assets that leave or arrive
    capacity BIGINT NOT NULL, --: Today's capacity in assets, rounded down
    expansion BIGINT NOT NULL --: Assets above capacity (z)
);

CREATE TABLE node_totals ( --: What each node needs
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    total_expansion BIGINT NOT NULL, --: Expansion over all days, in asset-days (eq. 15)
    peak_capacity BIGINT NOT NULL, --: The highest capacity + expansion, in assets a day (eq. 16)
    peak_expansion BIGINT NOT NULL, --: The most to add on any day, in assets a day
    peak_throughput BIGINT NOT NULL --: The most handled on any day, in assets a day
);

CREATE TABLE mode_totals ( --: What each mode needs
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    mode VARCHAR NOT NULL, --: The mode
    total_expansion BIGINT NOT NULL, --: Expansion over all nodes and days, in asset-days (eq. 13)
    peak_sum BIGINT NOT NULL --: Its nodes' peak expansions summed, in assets a day
);

CREATE TABLE comparisons ( --: Each plan against the run's best. An error against zero is null
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method that is compared
    best_method VARCHAR NOT NULL, --: The method that it is compared with
    mode VARCHAR NOT NULL, --: The mode
    theater_e_mode DOUBLE, --: Error in the mode's total expansion, in per cent (eq. 17)
    theater_e DOUBLE, --: Error in the total over all modes, in per cent (eq. 18)
    node_e DOUBLE, --: Median error in the nodes' total expansion, in per cent (eq. 19)
    peak_e DOUBLE, --: Median absolute error in the nodes' peak capacity, in per cent (eq. 20)
    time_delta DOUBLE, --: Difference in time, in per cent (eq. 21)
    nodes_left_out INTEGER NOT NULL --: Nodes left out of node_e, as they need nothing in the best plan
);

CREATE TABLE prices ( --: The proof of leveling's bound, or that no plan exists. Other days have price 0
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    day INTEGER NOT NULL, --: The day
    price DOUBLE NOT NULL, --: The worth of one more asset of capacity, in the objective's units
    limit_price DOUBLE NOT NULL, --: The worth of one more asset of max_expansion, in the same units
    capacity BIGINT NOT NULL, --: That day's capacity, in assets
    max_expansion BIGINT, --: That day's limit, in assets
    part INTEGER NOT NULL --: The independent part of the problem that the node belongs to
);

CREATE TABLE shortfalls ( --: Where a method could not keep the limits. The extra capacities together would be enough
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    day INTEGER NOT NULL, --: The day
    capacity BIGINT NOT NULL, --: Today's capacity, in assets
    max_expansion BIGINT NOT NULL, --: The most that may be added, in assets
    extra_capacity BIGINT NOT NULL --: Assets needed beyond both
);

CREATE TABLE crowding ( --: The requirements that use the days of shortfalls
    run_id VARCHAR NOT NULL, --: The run
    method VARCHAR NOT NULL, --: The method
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    day INTEGER NOT NULL, --: The day
    requirement_id VARCHAR NOT NULL, --: The requirement
    loads BIGINT NOT NULL --: Its assets there on that day
);

CREATE TABLE seals ( --: A checksum of each table's rows, taken as the run was stored
    run_id VARCHAR NOT NULL, --: The run
    table_name VARCHAR NOT NULL, --: The table
    column_names VARCHAR NOT NULL, --: The columns that it had then
    checksum VARCHAR NOT NULL --: The count of the rows, and the sum of their hashes
);

CREATE VIEW latest_runs AS --: The latest run that succeeded, for each input name
SELECT
    input_name, --: The name of the input file or folder
    arg_max(run_id, started_at) AS run_id, --: The run
    max(started_at) AS started_at, --: When it began, in UTC
    arg_max(best_method, started_at) AS best_method --: The method with its best plan
FROM runs
WHERE status = 'succeeded'
GROUP BY input_name;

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
        unnest(generate_series(r.start_day, r.end_day - l.transit_days + t.days)) AS day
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
parts AS (
    SELECT run_id, sum(amount) AS bound FROM terms GROUP BY run_id, part
)
SELECT
    p.run_id AS run_id, --: The run
    s.method AS method, --: The method
    sum(CASE WHEN t.days = 0 OR t.cost = floor(t.cost) THEN ceil(p.bound - 1e-6) ELSE p.bound END) + 0 AS lower_bound, --: The bound that the prices prove
    s.lower_bound AS stored_bound --: The bound in solutions
FROM parts p
JOIN lateness t ON t.run_id = p.run_id
JOIN solutions s ON s.run_id = p.run_id AND s.method = 'leveling' AND s.lower_bound IS NOT NULL
GROUP BY p.run_id, s.method, s.lower_bound;

CREATE MACRO requirement_changes(run_a, run_b) AS TABLE
SELECT
    coalesce(a.requirement_id, b.requirement_id) AS requirement_id,
    CASE WHEN a.run_id IS NULL THEN 'added' WHEN b.run_id IS NULL THEN 'dropped' ELSE 'altered' END AS change,
    a.port AS port_a, b.port AS port_b,
    a.destination AS destination_a, b.destination AS destination_b,
    a.short_tons AS short_tons_a, b.short_tons AS short_tons_b,
    a.start_day AS start_day_a, b.start_day AS start_day_b,
    a.end_day AS end_day_a, b.end_day AS end_day_b
FROM (SELECT * FROM requirements WHERE run_id = run_a) a
FULL JOIN (SELECT * FROM requirements WHERE run_id = run_b) b ON a.requirement_id = b.requirement_id
WHERE a.port IS DISTINCT FROM b.port OR a.destination <> b.destination
    OR a.short_tons <> b.short_tons OR a.start_day <> b.start_day OR a.end_day <> b.end_day
ORDER BY 2, 1;

CREATE MACRO setting_changes(run_a, run_b) AS TABLE
WITH facts AS (
    SELECT run_id, name, value FROM settings
    UNION ALL
    SELECT run_id, 'day 0', c_day::VARCHAR FROM runs
    UNION ALL
    SELECT run_id, table_name || ' file', 'SHA-256 ' || sha256[:12] FROM inputs
)
SELECT coalesce(a.name, b.name) AS name, a.value AS value_a, b.value AS value_b
FROM (SELECT * FROM facts WHERE run_id = run_a) a
FULL JOIN (SELECT * FROM facts WHERE run_id = run_b) b ON a.name = b.name
WHERE a.value IS DISTINCT FROM b.value
ORDER BY 1;

CREATE MACRO node_changes(run_a, run_b) AS TABLE
WITH needs AS (
    SELECT n.* FROM node_totals n JOIN runs r ON r.run_id = n.run_id AND r.best_method = n.method
),
pairs AS (
    SELECT
        coalesce(a.node, b.node) AS node, coalesce(a.mode, b.mode) AS mode,
        coalesce(a.peak_expansion, 0) AS peak_expansion_a,
        coalesce(b.peak_expansion, 0) AS peak_expansion_b,
        coalesce(a.total_expansion, 0) AS total_expansion_a,
        coalesce(b.total_expansion, 0) AS total_expansion_b
    FROM (SELECT * FROM needs WHERE run_id = run_a) a
    FULL JOIN (SELECT * FROM needs WHERE run_id = run_b) b ON a.node = b.node AND a.mode = b.mode
)
SELECT * FROM pairs
WHERE peak_expansion_a <> peak_expansion_b OR total_expansion_a <> total_expansion_b
ORDER BY abs(peak_expansion_b - peak_expansion_a) DESC, abs(total_expansion_b - total_expansion_a) DESC, node, mode;
