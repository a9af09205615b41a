-- Every answer as a schedule. No row is stored twice: these read the tables of each question.
-- Fractions are summed as decimals, since a sum of floats depends on the order of its terms.

CREATE TABLE advice_capacities ( --: Today's capacities, as given, for the nodes that only the advice uses
    run_id VARCHAR NOT NULL, --: The run
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    capacity DOUBLE NOT NULL, --: Assets a day
    from_day DOUBLE, --: The first day on which the row holds
    to_day DOUBLE, --: The last day on which it holds
    max_expansion DOUBLE --: The most that may be added, in assets a day
);

-- What a row says of itself: its mode, its classes of cargo, its passengers and its LAD.

-- Not "mode", or a query that joins this table to shipments could no longer say just that.
ALTER TABLE requirements ADD COLUMN own_mode VARCHAR; --: The mode by which all of it goes. Null for the usual shares
ALTER TABLE requirements ADD COLUMN latest_start_day INTEGER; --: The last day on which it may land at its port: its LAD
ALTER TABLE requirements ADD COLUMN passengers BIGINT; --: Its people, whether or not they are planned
ALTER TABLE requirements ADD COLUMN unit_name VARCHAR; --: The name of its unit, where the file has a code too
ALTER TABLE modes ADD COLUMN carries VARCHAR; --: The classes of cargo that it takes. Null for all
ALTER TABLE modes ADD COLUMN seats DOUBLE; --: The passengers that one asset carries. One with no payload has 0 for that
ALTER TABLE legs ADD COLUMN passengers DOUBLE; --: The people that it carries
ALTER TABLE past_shipments ADD COLUMN passengers DOUBLE; --: The people that they carried

CREATE TABLE requirement_classes ( --: Each requirement's cargo by class. Any of its tons that are not here have no class
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR NOT NULL, --: The requirement
    cargo_class VARCHAR NOT NULL, --: Such as bulk, oversize, outsize or containers
    short_tons DOUBLE NOT NULL --: Its weight of that class, in short tons
);

CREATE TABLE unplanned_passengers ( --: The people who are in no schedule and no unit's closure, since no asset of their mode has seats
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR, --: Their row's id. A row that has no cargo is set aside, and is no requirement
    unit VARCHAR, --: Their unit
    passengers BIGINT NOT NULL --: How many they are
);

-- Teams that travel, stay, and have names.

ALTER TABLE resource_totals ADD COLUMN miles_per_day DOUBLE; --: A move loses a day more for each whole one of great circle
ALTER TABLE resource_totals ADD COLUMN min_stay INTEGER; --: No stay has fewer days
ALTER TABLE team_stays ADD COLUMN team_name VARCHAR; --: Its name in the roster, or else Team and its number
ALTER TABLE team_stays ADD COLUMN travel_days INTEGER; --: The days that it loses on its way there
ALTER TABLE team_stays ADD COLUMN loads BIGINT; --: Those that it is there to handle, above the node's capacity

CREATE TABLE roster ( --: The teams that there are, as given
    run_id VARCHAR NOT NULL, --: The run
    team VARCHAR NOT NULL, --: Its name, as in team_stays.team_name
    mode VARCHAR NOT NULL, --: The mode
    node VARCHAR NOT NULL, --: Where it is
    available_day INTEGER, --: The first day on which it can work there, or leave. Null for any
    latitude DOUBLE, --: Of that node, through which no cargo need pass
    longitude DOUBLE --: Likewise
);

-- Cargo that lands late.

ALTER TABLE legs ADD COLUMN margin_days INTEGER; --: It leaves no sooner than so many days after its start day. Null with no margin

CREATE TABLE play_outs ( --: A schedule carried out with no hindsight, once for each draw of the days on which cargo lands
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: Its name in schedules
    sample INTEGER NOT NULL, --: The draw, from 1. It is the same for every schedule of the run
    late_requirements BIGINT NOT NULL, --: Those that close late, or never
    unavoidable_requirements BIGINT NOT NULL, --: Of those, the ones that land too late for any schedule
    stranded_requirements BIGINT NOT NULL, --: Of the late, the ones that find no room within a year
    late_units BIGINT NOT NULL, --: Units that close late, or never
    most_days_late INTEGER NOT NULL --: The latest load that does arrive
);

-- Courses of action. A briefing's budgets and teams give those that have its own margin, and these the others.

CREATE TABLE course_modes ( --: Each mode of the courses that are planned for comparison: with another margin than a briefing's own, or with the orders of the plan of record
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: Its name in schedules
    mode VARCHAR NOT NULL, --: The mode
    margin_days INTEGER NOT NULL, --: The margin that it was planned with
    has_plan BOOLEAN NOT NULL, --: Whether all of the mode's cargo arrives
    cut_short BOOLEAN NOT NULL --: Whether its search ran out of time
);

CREATE TABLE course_shipments ( --: Their loads. With an as-of day, those that had gone are in past_shipments
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: The course
    mode VARCHAR NOT NULL, --: The mode
    requirement_id VARCHAR NOT NULL, --: The requirement
    asset VARCHAR NOT NULL, --: The kind of asset
    depart_day INTEGER NOT NULL, --: The day that the loads leave
    arrive_day INTEGER NOT NULL, --: The day that they arrive
    loads BIGINT NOT NULL, --: Loaded assets
    days_late INTEGER NOT NULL, --: Days after the end day, or 0
    held_up_at VARCHAR --: As in budget_shipments
);

CREATE TABLE course_additions ( --: The capacity that they add. Rows that share a day add up
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: The course
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    from_day INTEGER NOT NULL, --: The first day
    to_day INTEGER NOT NULL, --: The last
    loads BIGINT NOT NULL --: Loads a day
);

CREATE TABLE course_stays ( --: Where their teams go. The search stops at the fewest teams, so they move more often than they need
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: The course
    mode VARCHAR NOT NULL, --: The mode
    team INTEGER NOT NULL, --: Its number within the mode, from 1
    team_name VARCHAR NOT NULL, --: As in team_stays
    node VARCHAR NOT NULL, --: Where it is
    from_day INTEGER NOT NULL, --: Its first day of work there
    to_day INTEGER NOT NULL, --: Its last
    travel_days INTEGER NOT NULL, --: The days that it loses on its way there
    loads BIGINT NOT NULL --: Those that it is there to handle
);

CREATE TABLE course_fleets ( --: The vehicles that those teams' loads take, which are likewise not the fewest
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: The course
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset
    vehicles BIGINT NOT NULL, --: The most that are away at once
    given BIGINT --: Those that there are, if the settings say
);

ALTER TABLE scenario_lateness ADD COLUMN kept_schedule VARCHAR; --: In a briefing, the course whose additions the nodes have in place of the base's peaks

-- The plan of record.

ALTER TABLE runs ADD COLUMN baseline_schedule VARCHAR; --: The schedule of its baseline that gave its past and its teams' orders
ALTER TABLE runs ADD COLUMN from_inbox BOOLEAN; --: Whether ingestion made it. It then counts only once its extract has arrived
ALTER TABLE resource_totals ADD COLUMN keeps_orders BOOLEAN; --: Whether its baseline's orders could be mended, or else it is planned afresh. Null with none
ALTER TABLE alerts ADD COLUMN compared_with VARCHAR; --: The run that the extract differs from. The alert is open until one is like that again

CREATE TABLE adoptions ( --: Each time that a schedule was made the plan of record
    plan VARCHAR NOT NULL, --: The plan, as it was then named
    run_id VARCHAR NOT NULL, --: The run
    schedule VARCHAR NOT NULL, --: Its name in schedules
    adopted_at TIMESTAMP NOT NULL, --: When, in UTC
    adopted_by VARCHAR --: The user's account
);

CREATE TABLE alert_closings ( --: The alerts whose cause has gone
    alert_id VARCHAR NOT NULL, --: The alert
    run_id VARCHAR NOT NULL, --: The run of the extract that no longer has it
    closed_at TIMESTAMP NOT NULL --: When, in UTC
);

CREATE TABLE record_seals ( --: A checksum of each adoption, arrival, alert and closing, taken as it was stored
    table_name VARCHAR NOT NULL, --: Its table
    run_id VARCHAR, --: The run that it is about
    checksum VARCHAR NOT NULL --: The hash of its columns that never change
);

CREATE TABLE order_checks ( --: Whether the orders of the plan of record, which is the run's baseline, still work. The schedule kept has their outcome
    run_id VARCHAR NOT NULL, --: The run
    orders_work BOOLEAN NOT NULL --: Whether all the cargo arrives, no later in all than was planned, and with no unit newly late
);

CREATE TABLE order_mends ( --: Where orders without teams no longer work, the least more capacity that was found to mend them. It gives the schedule mended
    run_id VARCHAR NOT NULL, --: The run
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    loads BIGINT NOT NULL --: Loads a day more, kept throughout
);

CREATE TABLE earlier_stays ( --: The orders of the baseline's teams, for a run that plans teams
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    team_name VARCHAR NOT NULL, --: As in team_stays
    node VARCHAR NOT NULL, --: Where it was to be
    from_day INTEGER NOT NULL, --: Its first day there
    to_day INTEGER --: Its last. Null for a team's last stay
);

CREATE TABLE team_postings ( --: Where those orders, or else the roster, have put each team by the run's as-of day
    run_id VARCHAR NOT NULL, --: The run
    team VARCHAR NOT NULL, --: Its name
    number INTEGER NOT NULL, --: Its number, as in team_stays.team
    mode VARCHAR NOT NULL, --: The mode
    node VARCHAR NOT NULL, --: Where it is, or is on its way to
    available_day INTEGER, --: The first day on which it can work there
    since_day INTEGER, --: The same, if its orders brought it there. It must stay min_stay days from then
    latitude DOUBLE, --: Of that node
    longitude DOUBLE --: Likewise
);

-- An extract can move to another plan when the rule for names changes, and takes its adoption along.
CREATE VIEW plans_of_record AS --: Each plan's last adoption
SELECT
    coalesce(e.plan, a.plan) AS plan, --: The plan
    a.run_id AS run_id, --: The run
    a.schedule AS schedule, --: Its name in schedules
    a.adopted_at AS adopted_at, --: When, in UTC
    a.adopted_by AS adopted_by --: The user's account
FROM adoptions a
LEFT JOIN (SELECT run_id, arg_min(plan, arrived_at) AS plan FROM arrivals GROUP BY run_id) e ON e.run_id = a.run_id
QUALIFY row_number() OVER (PARTITION BY coalesce(e.plan, a.plan) ORDER BY a.adopted_at DESC) = 1;

DROP VIEW IF EXISTS plan_history;

CREATE VIEW plan_history AS --: Each plan's extracts that were solved, with the run that stands for each now
WITH RECURSIVE entries AS (
    SELECT plan, input_name, run_id, received_at, arrived_at AS settled_at FROM arrivals
    UNION ALL
    -- A run from the command line has no arrival.
    SELECT r.plan, r.input_name, r.run_id, r.started_at, r.started_at
    FROM runs r
    LEFT JOIN runs repeated ON repeated.run_id = r.rerun_of
    WHERE r.from_inbox IS NOT TRUE AND r.plan IS DISTINCT FROM repeated.plan AND NOT EXISTS (
        SELECT 1 FROM arrivals a WHERE a.run_id = r.run_id AND a.input_name = r.input_name
    )
),
with_reruns AS (
    SELECT plan, input_name, run_id, received_at, settled_at FROM entries
    UNION ALL
    -- A rerun takes the place of the run that it repeats, unless it was given another plan.
    SELECT e.plan, e.input_name, r.run_id, e.received_at, r.started_at
    FROM with_reruns e
    JOIN runs repeated ON repeated.run_id = e.run_id
    JOIN runs r ON r.rerun_of = repeated.run_id AND r.plan = repeated.plan
)
SELECT
    e.plan AS plan, --: The plan
    arg_max(e.input_name, e.settled_at) AS input_name, --: The name of the extract
    arg_max(e.run_id, e.settled_at) AS run_id, --: Its latest run or briefing that succeeded, other than a scenario
    e.received_at AS received_at --: When the extract was received, or its first run began, in UTC
FROM with_reruns e
JOIN runs r ON r.run_id = e.run_id
WHERE r.status = 'succeeded' AND coalesce(r.scenario, 'base') = 'base' AND r.kind IN ('run', 'brief')
GROUP BY e.plan, e.received_at;

DROP VIEW IF EXISTS latest_runs;

CREATE VIEW latest_runs AS --: The current plan of each input name: its latest run, briefing or arrival that succeeded. A question's run stands in only if there is none, and a scenario's never
WITH events AS (
    SELECT input_name, run_id, started_at AS happened_at, kind IN ('run', 'brief') AS is_plan FROM runs WHERE from_inbox IS NOT TRUE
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

CREATE VIEW open_alerts AS --: The alerts that still need a look: their cause has not gone, and no run of their plan has been adopted since
SELECT
    a.run_id AS run_id, --: The run that it is about
    a.plan AS plan, --: The plan
    a.code AS code, --: As in alerts
    a.message AS message, --: What happened
    a.raised_at AS raised_at, --: When it was raised, in UTC
    a.alert_id AS alert_id --: Its id in alerts
FROM alerts a
LEFT JOIN current_plans c ON c.plan = a.plan
LEFT JOIN plans_of_record r ON r.plan = a.plan
WHERE (r.adopted_at > a.raised_at) IS NOT TRUE AND CASE
    WHEN a.compared_with IS NOT NULL THEN a.alert_id NOT IN (SELECT alert_id FROM alert_closings)
    -- Any other is raised again by a later extract that has the same fault.
    ELSE a.received_at >= coalesce(c.received_at, make_timestamp(epoch_us(now())) - INTERVAL 14 DAY)
END;

CREATE OR REPLACE MACRO closure_changes(run_a, run_b) AS TABLE
WITH best AS (
    SELECT c.* FROM unit_closures c JOIN runs r ON r.run_id = c.run_id AND r.best_method = c.method
    WHERE c.run_id IN (run_a, run_b)
)
SELECT a.unit, a.closing_day AS closing_day_a, b.closing_day + days_between(run_a, run_b) AS closing_day_b,
    a.days_late AS days_late_a, b.days_late AS days_late_b
FROM best a
LEFT JOIN best b ON b.unit = a.unit AND b.run_id = run_b
WHERE a.run_id = run_a AND run_b IN (SELECT run_id FROM runs WHERE best_method IS NOT NULL)
    AND (b.unit IS NULL OR a.closing_day <> b.closing_day + days_between(run_a, run_b) OR a.days_late <> b.days_late)
ORDER BY b.days_late - a.days_late DESC, a.unit;

COMMENT ON COLUMN alerts.code IS 'rows_changed, tons_changed, columns_changed, need_rose, unit_late, orders_fail, no_plan, refused, held_up or overdue';

-- What ends the names of the courses that have the run's own margin.
CREATE MACRO own_margins() AS TABLE
SELECT r.run_id, r.kind, CASE WHEN r.kind = 'brief' AND s.value <> '0' THEN '+margin' ELSE '' END AS suffix
FROM runs r LEFT JOIN settings s ON s.run_id = r.run_id AND s.name = 'solve.margin_days';

-- The two ends of a briefing's sweep are courses.
CREATE MACRO course_budgets() AS TABLE
SELECT b.run_id, b.mode,
    unnest(['nothing', 'fixed' || o.suffix]) AS schedule, unnest([0, max(b.budget)]) AS budget
FROM budgets b
JOIN own_margins() o ON o.run_id = b.run_id AND o.kind = 'brief'
JOIN questions q ON q.run_id = b.run_id AND q.question = 'budget' AND contains(replace(q.parameters, ' ', ''), '"add":{}')
GROUP BY b.run_id, b.mode, o.suffix;

-- A row for each schedule and mode of its cargo. `legs_run` is the run whose legs it carries.
CREATE MACRO schedule_modes() AS TABLE
SELECT s.run_id, s.method AS schedule, 'method' AS kind, s.method AS name, 0::BIGINT AS budget,
    s.run_id AS legs_run, m.mode, true AS is_carried
FROM solutions s JOIN (SELECT DISTINCT run_id, mode FROM legs) m ON m.run_id = s.run_id
WHERE s.objective IS NOT NULL
UNION ALL
SELECT b.run_id, 'budget ' || b.mode || '=' || b.budget, 'budget', b.mode, b.budget, b.run_id, m.mode, m.mode = b.mode
FROM budgets b JOIN (SELECT DISTINCT run_id, mode FROM legs) m ON m.run_id = b.run_id
WHERE b.late_load_days IS NOT NULL
UNION ALL
SELECT t.run_id, 'teams' || o.suffix, 'teams', 'teams' || o.suffix, 0, t.run_id, m.mode, bool_and(t.mode <> m.mode OR t.fleet IS NOT NULL)
FROM resource_totals t
JOIN own_margins() o ON o.run_id = t.run_id
JOIN (SELECT DISTINCT run_id, mode FROM legs) m ON m.run_id = t.run_id
GROUP BY t.run_id, o.suffix, m.mode
UNION ALL
SELECT c.run_id, c.schedule, 'course', c.schedule, 0, c.run_id, m.mode, bool_and(c.mode <> m.mode OR c.has_plan)
FROM (
    SELECT run_id, schedule, mode, has_plan FROM course_modes
    UNION ALL
    SELECT run_id, schedule, mode, late_load_days IS NOT NULL FROM course_budgets() LEFT JOIN budgets USING (run_id, mode, budget)
) c
JOIN (SELECT DISTINCT run_id, mode FROM legs) m ON m.run_id = c.run_id
GROUP BY c.run_id, c.schedule, m.mode
UNION ALL
SELECT l.run_id, 'scenario ' || l.scenario, 'scenario', l.scenario, 0, t.scenario_run, m.mode,
    bool_and(l.mode <> m.mode OR l.late_load_days IS NOT NULL)
FROM scenario_lateness l
JOIN scenario_totals t ON t.run_id = l.run_id AND t.scenario = l.scenario
JOIN (SELECT DISTINCT run_id, mode FROM legs) m ON m.run_id = t.scenario_run
GROUP BY l.run_id, l.scenario, t.scenario_run, m.mode
UNION ALL
SELECT DISTINCT run_id, 'advice', 'advice', 'advice', 0, run_id, mode, true FROM advice_shipments;

CREATE MACRO schedule_list() AS TABLE
SELECT run_id, schedule, kind, name, budget, legs_run, bool_and(is_carried) AS every_mode
FROM schedule_modes()
GROUP BY run_id, schedule, kind, name, budget, legs_run
HAVING bool_or(is_carried);

-- The requirements as each schedule has them: after its scenario, or after the advice.
CREATE MACRO schedule_requirements() AS TABLE
SELECT
    s.run_id, s.schedule, q.requirement_id, q.destination, q.unit, q.unit_name, q.priority, a.kind AS change,
    CASE WHEN a.kind = 'port' THEN a.becomes ELSE q.port END AS port,
    q.start_day + CASE WHEN a.kind = 'port' THEN a.days ELSE 0 END AS start_day,
    q.end_day + CASE WHEN a.kind = 'slip' THEN a.days ELSE 0 END AS end_day,
    CASE WHEN r.as_of IS NULL THEN 0 ELSE least(coalesce(q.shipped_tons, 0), q.short_tons) END AS shipped_tons
FROM schedule_list() s
JOIN runs r ON r.run_id = s.run_id
JOIN requirements q ON q.run_id = s.legs_run
LEFT JOIN (SELECT *, 'advice' AS schedule FROM advice) a
    ON a.run_id = s.run_id AND a.schedule = s.schedule AND a.requirement_id = q.requirement_id;

-- The one list of the tables that hold loads. Whatever is about more than one of them reads this.
CREATE VIEW schedule_shipments AS --: The loads of every schedule, with any that had gone by its as-of day
WITH loads AS (
    SELECT run_id, method AS schedule, mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM shipments
    UNION ALL
    SELECT run_id, 'budget ' || mode || '=' || budget, mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM budget_shipments
    UNION ALL
    SELECT run_id, schedule, mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM budget_shipments JOIN course_budgets() USING (run_id, mode, budget)
    UNION ALL
    SELECT run_id, schedule, mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM course_shipments
    UNION ALL
    SELECT run_id, 'teams' || suffix, mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM resource_shipments JOIN own_margins() USING (run_id)
    UNION ALL
    SELECT run_id, 'scenario ' || scenario, mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM scenario_shipments
    UNION ALL
    SELECT run_id, 'advice', mode, asset, requirement_id, depart_day, arrive_day, loads, days_late FROM advice_shipments
    UNION ALL
    -- The tables of methods and of advice have these already.
    SELECT s.run_id, s.schedule, p.mode, p.asset, p.requirement_id, p.depart_day, p.arrive_day, p.loads, greatest(p.arrive_day - p.end_day, 0)
    FROM past_shipments p JOIN schedule_modes() s ON s.run_id = p.run_id AND s.mode = p.mode
    WHERE s.is_carried AND s.kind NOT IN ('method', 'advice')
)
SELECT
    s.run_id AS run_id, --: The run
    s.schedule AS schedule, --: The schedule
    s.mode AS mode, --: The mode
    s.asset AS asset, --: The kind of asset
    s.requirement_id AS requirement_id, --: The requirement
    s.depart_day::INTEGER AS depart_day, --: The day on which the loads leave the port
    s.loads::BIGINT AS loads, --: Assets, never zero
    s.arrive_day::INTEGER AS arrive_day, --: The day on which they reach the destination
    s.days_late::INTEGER AS days_late --: Days after the requirement's end day, or 0
FROM loads s;

-- Those loads with their tons. Cargo that has since been dropped is left out.
CREATE MACRO schedule_tons() AS TABLE
SELECT
    s.run_id, c.legs_run, c.kind, c.name, c.budget, s.requirement_id, s.mode, s.asset,
    s.depart_day, s.arrive_day, s.loads, q.unit, q.priority, q.port, q.start_day, q.end_day,
    CASE
        WHEN m.payload_tons = 0 THEN 0
        -- Advice can change a requirement's legs. Its cargo is then shared by the loads' payloads.
        WHEN q.change <> 'slip' THEN (w.short_tons::DOUBLE * s.loads * m.payload_tons
            / sum((s.loads * m.payload_tons)::DECIMAL(38, 15)) OVER (PARTITION BY s.run_id, s.schedule, s.requirement_id)::DOUBLE)
        -- A leg's cargo is shared evenly among its loads.
        ELSE l.short_tons * s.loads / sum(s.loads) OVER (PARTITION BY s.run_id, s.schedule, s.requirement_id, s.mode, s.asset)
    END AS short_tons,
    s.schedule, c.every_mode
FROM schedule_shipments s
JOIN schedule_list() c ON c.run_id = s.run_id AND c.schedule = s.schedule
JOIN schedule_requirements() q ON q.run_id = s.run_id AND q.schedule = s.schedule AND q.requirement_id = s.requirement_id
LEFT JOIN legs l ON l.run_id = c.legs_run AND l.requirement_id = s.requirement_id AND l.mode = s.mode AND l.asset = s.asset
LEFT JOIN modes m ON m.run_id = c.legs_run AND m.mode = s.mode AND m.asset = s.asset
LEFT JOIN (
    SELECT run_id, requirement_id, sum(short_tons::DECIMAL(38, 15)) AS short_tons
    FROM legs SEMI JOIN advice USING (run_id, requirement_id) GROUP BY run_id, requirement_id
) w ON w.run_id = s.run_id AND w.requirement_id = s.requirement_id;

CREATE MACRO schedule_units() AS TABLE
SELECT run_id, schedule, unit, min(unit_name) AS unit_name, max(end_day) AS due_day, sum(shipped_tons::DECIMAL(38, 15))::DOUBLE AS shipped_tons
FROM schedule_requirements()
WHERE unit IS NOT NULL
GROUP BY run_id, schedule, unit;

CREATE VIEW schedule_unit_closures AS --: When each unit closes in every schedule. In one that lacks some modes, that is its cargo by the others
WITH arrivals AS (
    SELECT run_id, schedule, kind, unit, arrive_day, sum(short_tons::DECIMAL(38, 15)) AS tons
    FROM schedule_tons()
    GROUP BY run_id, schedule, kind, unit, arrive_day
),
so_far AS (
    SELECT *,
        sum(tons) OVER (PARTITION BY run_id, schedule, unit ORDER BY arrive_day)::DOUBLE AS arrived,
        sum(tons) OVER (PARTITION BY run_id, schedule, unit)::DOUBLE AS planned
    FROM arrivals
)
SELECT
    u.run_id AS run_id, --: The run
    u.schedule AS schedule, --: The schedule
    u.unit AS unit, --: The unit
    u.due_day AS due_day, --: The latest end day of its requirements
    max(a.arrive_day) AS closing_day, --: The day on which its last load arrives. Null if it has none
    -- A budget is for one mode, and tons that were shipped are of none.
    min(a.arrive_day) FILTER (
        a.tons > 0 AND a.arrived + 1e-6 >= 0.95 * a.planned - CASE WHEN a.kind = 'budget' THEN 0 ELSE 0.05 * u.shipped_tons END
    ) AS day_95, --: The first day of arrivals by which 95% of its tons are there, counting those shipped
    greatest(coalesce(max(a.arrive_day) - u.due_day, 0), 0)::INTEGER AS days_late, --: Days from the due day to the closing day, or 0
    coalesce(round(sum(a.tons), 6)::DOUBLE, 0) AS short_tons, --: Its cargo in this schedule
    u.unit_name AS unit_name, --: Its name, where the file has a code too
    coalesce(p.passengers, 0)::BIGINT AS passengers_not_planned --: Its people who have no seats, and so play no part in its closing
FROM schedule_units() u
LEFT JOIN (SELECT run_id, unit, sum(passengers) AS passengers FROM unplanned_passengers GROUP BY run_id, unit) p
    ON p.run_id = u.run_id AND p.unit = u.unit
LEFT JOIN so_far a ON a.run_id = u.run_id AND a.schedule = u.schedule AND a.unit = u.unit
GROUP BY u.run_id, u.schedule, u.unit, u.due_day, u.unit_name, p.passengers;

-- By node and day, what advice needs above today's capacity, and so does a mode that has no teams.
CREATE MACRO schedule_needs() AS TABLE
WITH handled AS (
    SELECT v.run_id, v.schedule, v.node, v.mode, v.day, sum(v.loads) AS loads
    FROM (
        SELECT s.run_id, s.schedule, s.mode, s.loads,
            unnest([q.port, q.destination]) AS node, unnest([s.depart_day, s.arrive_day]) AS day
        FROM schedule_shipments s
        JOIN schedule_requirements() q ON q.run_id = s.run_id AND q.schedule = s.schedule AND q.requirement_id = s.requirement_id
        JOIN schedule_list() l ON l.run_id = s.run_id AND l.schedule = s.schedule
        JOIN runs r ON r.run_id = s.run_id
        WHERE l.kind IN ('advice', 'teams') AND s.depart_day >= coalesce(r.as_of, s.depart_day)
        UNION ALL
        SELECT s.run_id, s.schedule, p.mode, p.loads, p.destination, p.arrive_day
        FROM past_shipments p
        JOIN schedule_modes() s ON s.run_id = p.run_id AND s.mode = p.mode
        JOIN runs r ON r.run_id = p.run_id
        WHERE s.kind IN ('advice', 'teams') AND s.is_carried AND p.arrive_day >= r.as_of
    ) v
    LEFT JOIN resource_totals t ON t.run_id = v.run_id AND t.mode = v.mode
    WHERE v.schedule = 'advice' OR (t.mode IS NOT NULL AND t.rate IS NULL)
    GROUP BY v.run_id, v.schedule, v.node, v.mode, v.day
)
SELECT h.run_id, h.schedule, h.node, h.mode, h.day,
    -- A dated row takes the usual one's place.
    h.loads - least(floor(coalesce(arg_max(c.capacity, (coalesce(c.from_day, c.to_day) IS NOT NULL)::INTEGER), 0)), 1e12)::BIGINT AS loads
FROM handled h
LEFT JOIN (FROM capacities UNION ALL FROM advice_capacities) c
    ON c.run_id = h.run_id AND c.node = h.node AND c.mode = h.mode
    AND h.day BETWEEN coalesce(c.from_day, h.day) AND coalesce(c.to_day, h.day)
GROUP BY h.run_id, h.schedule, h.node, h.mode, h.day, h.loads;

CREATE VIEW schedule_additions AS --: The capacity that every schedule adds. A node's rows never share a day, and on any day it uses at most its max_expansion
WITH scenario_ends AS (
    SELECT s.run_id, s.schedule, s.mode, l.kept_schedule, l.last_day
    FROM schedule_modes() s
    JOIN (SELECT run_id, scenario, max(kept_schedule) AS kept_schedule, max(last_day) AS last_day FROM scenario_lateness GROUP BY run_id, scenario) l
        ON l.run_id = s.run_id AND l.scenario = s.name
    WHERE s.kind = 'scenario' AND s.is_carried
),
kept AS (
    SELECT n.run_id, 'budget ' || n.mode || '=' || n.budget AS schedule, n.node, n.mode, b.last_day, n.added AS loads
    FROM budget_nodes n JOIN budgets b ON b.run_id = n.run_id AND b.mode = n.mode AND b.budget = n.budget
    UNION ALL
    SELECT run_id, c.schedule, n.node, mode, max(b.last_day) OVER (PARTITION BY run_id, c.schedule), n.added
    FROM course_budgets() c JOIN budgets b USING (run_id, mode, budget) JOIN budget_nodes n USING (run_id, mode, budget)
    UNION ALL
    SELECT s.run_id, s.schedule, n.node, n.mode, s.last_day, n.peak_expansion
    FROM scenario_ends s
    JOIN scenario_nodes n ON n.run_id = s.run_id AND n.scenario = 'base' AND n.mode = s.mode
    WHERE s.kept_schedule IS NULL
),
own_spans AS (
    SELECT run_id, method AS schedule, node, mode, day AS from_day, day AS to_day, expansion AS loads FROM node_days
    UNION ALL
    SELECT k.run_id, k.schedule, k.node, k.mode, coalesce(r.as_of, q.first_day), k.last_day, k.loads
    FROM kept k
    JOIN schedule_list() s ON s.run_id = k.run_id AND s.schedule = k.schedule
    JOIN runs r ON r.run_id = k.run_id
    JOIN (SELECT run_id, min(start_day) AS first_day FROM requirements GROUP BY run_id) q ON q.run_id = s.legs_run
    UNION ALL
    SELECT run_id, 'teams' || o.suffix, s.node, mode, s.from_day, s.to_day, t.rate
    FROM team_stays s JOIN resource_totals t USING (run_id, mode) JOIN own_margins() o USING (run_id)
    UNION ALL
    SELECT run_id, schedule, node, mode, from_day, to_day, loads FROM course_additions
    UNION ALL
    -- Before advice_capacities, only its peak was stored of a node that only the advice uses.
    SELECT d.run_id, d.schedule, d.node, d.mode, d.day, d.day, least(d.loads, coalesce(n.peak_expansion, d.loads))
    FROM schedule_needs() d
    LEFT JOIN (
        SELECT run_id, 'advice' AS schedule, node, mode, arg_max(peak_expansion, step) AS peak_expansion
        FROM advice_nodes GROUP BY run_id, node, mode
    ) n ON n.run_id = d.run_id AND n.schedule = d.schedule AND n.node = d.node AND n.mode = d.mode
),
last_arrivals AS (
    SELECT run_id, s.schedule, s.mode, max(s.arrive_day) AS day
    FROM schedule_shipments s JOIN runs r USING (run_id)
    WHERE s.depart_day >= coalesce(r.as_of, s.depart_day)
    GROUP BY run_id, s.schedule, s.mode
),
spans AS (
    FROM own_spans
    UNION ALL
    -- In a scenario, what a course has until its own last arrival stays until the scenario's.
    SELECT s.run_id, s.schedule, k.node, k.mode, k.from_day, CASE WHEN k.to_day >= a.day THEN s.last_day ELSE least(k.to_day, s.last_day) END, k.loads
    FROM scenario_ends s
    JOIN own_spans k ON k.run_id = s.run_id AND k.schedule = s.kept_schedule AND k.mode = s.mode AND k.from_day <= s.last_day
    JOIN last_arrivals a ON a.run_id = k.run_id AND a.schedule = k.schedule AND a.mode = k.mode
),
changes AS (
    SELECT run_id, schedule, node, mode, day, sum(change) AS change
    FROM (
        SELECT run_id, schedule, node, mode, unnest([from_day, to_day + 1]) AS day, unnest([loads, -loads]) AS change
        FROM spans WHERE loads > 0
    )
    GROUP BY run_id, schedule, node, mode, day
    HAVING sum(change) <> 0
),
steps AS (
    SELECT *, sum(change) OVER days AS loads, lead(day) OVER days AS next_change
    FROM changes
    WINDOW days AS (PARTITION BY run_id, schedule, node, mode ORDER BY day)
)
SELECT
    s.run_id AS run_id, --: The run
    s.schedule AS schedule, --: The schedule
    s.node AS node, --: The node
    s.mode AS mode, --: The mode
    s.day::INTEGER AS from_day, --: The first day
    (s.next_change - 1)::INTEGER AS to_day, --: The last
    s.loads::BIGINT AS loads --: The loads a day that are added, on both days and those between
FROM steps s
WHERE s.loads > 0;

CREATE VIEW schedules AS --: Every schedule of every run: which loads leave on which day, and what is added to let them
WITH closings AS (
    SELECT run_id, schedule, requirement_id, max(arrive_day) AS closing_day, max(days_late) AS days_late,
        sum(loads * days_late) AS load_days
    FROM schedule_shipments
    GROUP BY run_id, schedule, requirement_id
),
figures AS (
    SELECT c.run_id, c.schedule,
        count(*) FILTER (c.days_late > 0) AS late_requirements,
        count(DISTINCT u.unit) FILTER (c.closing_day > u.due_day) AS late_units,
        max(c.days_late) AS most_days_late, sum(c.load_days) AS late_load_days, max(c.closing_day) AS last_day
    FROM closings c
    LEFT JOIN schedule_requirements() q ON q.run_id = c.run_id AND q.schedule = c.schedule AND q.requirement_id = c.requirement_id
    LEFT JOIN schedule_units() u ON u.run_id = q.run_id AND u.schedule = q.schedule AND u.unit = q.unit
    GROUP BY c.run_id, c.schedule
),
choices AS (
    SELECT r.run_id, coalesce(t.schedule, f.schedule, r.best_method) AS schedule
    FROM runs r
    JOIN own_margins() o ON o.run_id = r.run_id
    LEFT JOIN (SELECT DISTINCT run_id FROM resource_totals WHERE rate IS NOT NULL) rated ON rated.run_id = r.run_id
    LEFT JOIN schedule_list() t ON t.run_id = r.run_id AND t.kind = 'teams' AND t.every_mode
        AND (r.kind = 'resources' OR rated.run_id IS NOT NULL)
    LEFT JOIN schedule_list() f ON f.run_id = r.run_id AND f.schedule = 'fixed' || o.suffix AND f.every_mode
)
SELECT
    s.run_id AS run_id, --: The run
    s.schedule AS schedule, --: Its name: a method's, nothing, fixed, teams, either of those two with +margin, kept, mended, advice, budget MODE=AMOUNT, or scenario NAME with only the additions that it keeps
    s.schedule IS NOT DISTINCT FROM c.schedule AS recommended, --: Whether it is the run's own answer: the first to bring all the cargo of its teams, a briefing's fixed course, and its best method's
    f.late_requirements AS late_requirements, --: Requirements that close late
    f.late_units AS late_units, --: Units that close late
    f.most_days_late AS most_days_late, --: How late the latest load is
    f.late_load_days::BIGINT AS late_load_days, --: Days late, summed over loads, with any that had gone by the as-of day
    f.last_day AS last_day, --: The day on which the last load arrives
    s.kind AS kind, --: method, teams (the run's own), course (any other course of action), advice, budget or scenario
    s.every_mode AS every_mode --: Whether it carries all the cargo. A budget is for one mode, and teams or a scenario may have no plan for some
FROM schedule_list() s
JOIN figures f ON f.run_id = s.run_id AND f.schedule = s.schedule
JOIN choices c ON c.run_id = s.run_id;

-- What was there before follows from the above. These two now have every kind of schedule.
CREATE OR REPLACE MACRO planned_tons() AS TABLE
SELECT * EXCLUDE (schedule, every_mode) FROM schedule_tons() WHERE every_mode OR kind = 'budget';

CREATE OR REPLACE MACRO planned_closures() AS TABLE
SELECT s.run_id, s.kind, s.name, s.budget, c.unit, c.due_day, c.closing_day, c.day_95, c.days_late, c.short_tons
FROM schedule_list() s JOIN schedule_unit_closures c ON c.run_id = s.run_id AND c.schedule = s.schedule
WHERE s.every_mode OR s.kind = 'budget';

DROP VIEW IF EXISTS calendar;

CREATE VIEW calendar AS --: The date of each day of each run that knows its day 0, to join to any table
WITH days AS (
    SELECT run_id, unnest([min(start_day), max(end_day)]) AS day FROM requirements GROUP BY run_id
    UNION ALL SELECT run_id, unnest([min(depart_day), max(arrive_day)]) FROM schedule_shipments GROUP BY run_id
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

DROP VIEW IF EXISTS port_backlog;

CREATE VIEW port_backlog AS --: The cargo that waits at each port at the end of each day: ready, and not yet sent
WITH changes AS (
    SELECT run_id, name AS method, port,
        unnest([least(start_day, depart_day), depart_day]) AS day, unnest([short_tons, -short_tons]) AS tons
    FROM planned_tons()
    WHERE kind = 'method'
),
by_day AS (
    SELECT run_id, method, port, day, sum(tons::DECIMAL(38, 15)) AS tons FROM changes GROUP BY run_id, method, port, day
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
    abs(round(s.waiting, 4))::DOUBLE AS short_tons --: The cargo that waits, over all modes
FROM spans s;

DROP VIEW IF EXISTS priority_lateness;

CREATE VIEW priority_lateness AS --: Who pays: the plain lateness of each priority, in the plans of methods, budgets and scenarios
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
WHERE p.kind IN ('method', 'budget', 'scenario')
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
        greatest(r.start_day + coalesce(l.margin_days, 0), coalesce(u.as_of, r.start_day)) AS first_day,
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
    SELECT run_id, sum(amount::DECIMAL(38, 15)) AS bound, bool_and(is_whole) AS is_whole FROM terms GROUP BY run_id, part
)
SELECT
    p.run_id AS run_id, --: The run
    s.method AS method, --: The method
    sum(CASE WHEN m.run_id IS NULL OR p.is_whole THEN ceil(p.bound - 0.000001)::DECIMAL(38, 15) ELSE p.bound END)::DOUBLE AS lower_bound, --: The bound that the prices prove
    s.lower_bound AS stored_bound --: The bound in solutions
FROM parts p
LEFT JOIN may_be_late m ON m.run_id = p.run_id
JOIN solutions s ON s.run_id = p.run_id AND s.method = 'leveling' AND s.lower_bound IS NOT NULL
GROUP BY p.run_id, s.method, s.lower_bound;

CREATE OR REPLACE MACRO detail_changes(run_a, run_b) AS TABLE
WITH classes AS (
    SELECT run_id, requirement_id, string_agg(cargo_class || ' ' || round(short_tons, 3), ', ' ORDER BY cargo_class) AS tons
    FROM requirement_classes
    WHERE run_id IN (run_a, run_b)
    GROUP BY run_id, requirement_id
),
details AS (
    SELECT q.run_id, q.requirement_id,
        unnest(['unit', 'priority', 'shipped_tons', 'mode', 'passengers', 'classes']) AS name,
        unnest([q.unit, q.priority, q.shipped_tons::VARCHAR, q.own_mode, q.passengers::VARCHAR, c.tons]) AS value
    FROM requirements q
    LEFT JOIN classes c ON c.run_id = q.run_id AND c.requirement_id = q.requirement_id
    WHERE q.run_id IN (run_a, run_b)
)
SELECT a.requirement_id, a.name, a.value AS value_a, b.value AS value_b
FROM details a
JOIN details b ON b.requirement_id = a.requirement_id AND b.name = a.name
WHERE a.run_id = run_a AND b.run_id = run_b AND a.value IS DISTINCT FROM b.value
ORDER BY 1, 2;
