CREATE TABLE advice ( --: The changes to a run's input that save the most, in order
    run_id VARCHAR NOT NULL, --: The run
    step INTEGER NOT NULL, --: The change's place in the list, from 1
    requirement_id VARCHAR NOT NULL, --: The requirement to change
    kind VARCHAR NOT NULL, --: slip (a later end day), port (another port) or mode (all by one mode)
    was VARCHAR NOT NULL, --: The end day's number, the port, or the modes
    becomes VARCHAR NOT NULL, --: The same after the change
    days INTEGER NOT NULL, --: Days added to the end day, or with another port to the start day
    saving DOUBLE, --: By how much this step lowers the objective. Null until there is a plan
    objective DOUBLE, --: Leveling's objective after this step and all before it. Null with no plan
    peak_sum BIGINT, --: Likewise its peak expansion summed over nodes and modes, in assets a day
    shortfall BIGINT NOT NULL --: The asset-days that are still beyond the limits. 0 if there is a plan
);

CREATE TABLE advice_searches ( --: How the search for a run's advice ended
    run_id VARCHAR NOT NULL, --: The run
    ending VARCHAR NOT NULL, --: as_many_as_asked, nothing_more_helps, nothing_needed, no_lawful_change or time_limit
    fixed BIGINT NOT NULL, --: The requirements that are marked as fixed
    lawful BIGINT NOT NULL, --: The changes that it chose among
    trials BIGINT NOT NULL, --: The solves that it made to choose
    objective DOUBLE, --: Leveling's objective before any change. Null with no plan
    peak_sum BIGINT, --: Likewise its peak sum, in assets a day
    shortfall BIGINT NOT NULL --: Likewise the asset-days beyond the limits
);

CREATE TABLE advice_nodes ( --: What each node needs after each step of the advice that has a plan
    run_id VARCHAR NOT NULL, --: The run
    step INTEGER NOT NULL, --: The step, or 0 for before any
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    peak_expansion BIGINT NOT NULL, --: The most to add on any day, in assets a day
    total_expansion BIGINT NOT NULL --: Expansion, in asset-days
);

CREATE TABLE advice_shipments ( --: The plan once all of the advice is taken
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR NOT NULL, --: The requirement
    mode VARCHAR NOT NULL, --: The mode
    asset VARCHAR NOT NULL, --: The kind of asset
    depart_day INTEGER NOT NULL, --: The day that the loads leave the port
    arrive_day INTEGER NOT NULL, --: The day that they reach the destination
    loads BIGINT NOT NULL, --: Loaded assets
    days_late INTEGER NOT NULL --: Days after the revised end day, or 0
);
