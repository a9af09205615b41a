CREATE TABLE resource_totals ( --: Each mode's teams and fleet. The goals are lateness, teams, fleet and moves, and each bound holds for all plans that are as good at the goals before it
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    status VARCHAR NOT NULL, --: optimal if every goal meets its bound, else feasible or time_limit. With no plan, infeasible if that is proven, else no_plan
    rate BIGINT, --: The loads a day that one team adds. Null if the mode has no teams, and gets any expansion within its limits
    move_days INTEGER, --: The days that a team loses between two nodes
    teams_given BIGINT, --: The teams that there are. Null if there is no count
    fleet_given BIGINT, --: The vehicles that there are. Null if any kind of asset has no count
    late_load_days BIGINT, --: Each late load times its days late
    weighted_lateness DOUBLE, --: Load-days late, each times its weight. This is the first goal
    lateness_bound DOUBLE, --: No plan within the counts and the cap has less. Null if the cap is not kept
    teams BIGINT, --: The teams that the plan uses
    teams_bound BIGINT, --: No plan has fewer
    fleet BIGINT, --: The vehicles that it uses, over all kinds of asset
    fleet_bound BIGINT, --: No plan has fewer
    moves BIGINT, --: How often a team goes from one node to another
    moves_bound BIGINT, --: No plan has fewer
    late_requirements BIGINT, --: Requirements with any load late by this mode
    most_days_late INTEGER, --: The worst case
    last_day INTEGER, --: The day on which the last load arrives
    loads_beyond_cap BIGINT, --: Loads that are later than max_late_days, where that is set
    loads_unhandled BIGINT, --: Loads that were on the road on the as-of day and arrive above capacity, where the teams are too few for them
    binds VARCHAR, --: Where cargo is late, what is used up: teams, fleet or both. Null if neither is
    worth_of_a_team DOUBLE, --: The weighted lateness that one more would save, as the relaxation estimates it. Null unless all are in use
    worth_of_a_vehicle DOUBLE, --: Likewise, for the kind that is worth most
    stuck_at VARCHAR, --: A node that some cargo can never pass
    seconds DOUBLE --: The time that the search took
);

CREATE TABLE resource_fleets ( --: The fleet of resource_totals, by kind of asset
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset
    vehicles BIGINT NOT NULL, --: The most that are away at once
    given BIGINT --: The count of this kind, if one was given
);

CREATE TABLE resource_shipments ( --: The plan that those teams and that fleet carry out. With an as-of day, the loads that had gone are in past_shipments
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    requirement_id VARCHAR NOT NULL, --: The requirement
    asset VARCHAR NOT NULL, --: The kind of asset
    depart_day INTEGER NOT NULL, --: The day that the loads leave
    arrive_day INTEGER NOT NULL, --: The day that they arrive
    loads BIGINT NOT NULL, --: Loaded assets
    days_late INTEGER NOT NULL, --: Days after the end day, or 0
    held_up_at VARCHAR --: As in budget_shipments, with the teams that each node has
);

CREATE TABLE team_stays ( --: Each team's orders. At another node, its next from_day is after to_day + move_days
    run_id VARCHAR NOT NULL, --: The run
    mode VARCHAR NOT NULL, --: The mode
    team INTEGER NOT NULL, --: Its number within the mode, from 1
    node VARCHAR NOT NULL, --: Where it is
    from_day INTEGER NOT NULL, --: Its first day of work there
    to_day INTEGER NOT NULL --: Its last
);
