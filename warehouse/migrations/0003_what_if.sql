CREATE TABLE tradeoffs ( --: A run solved again by leveling, at each cost of lateness
    run_id VARCHAR NOT NULL, --: The run
    late_cost DOUBLE NOT NULL, --: The cost of a load being a day late, in asset-days
    status VARCHAR NOT NULL, --: As in solutions
    objective DOUBLE, --: Total expansion + peak sum + the cost of lateness
    lower_bound DOUBLE, --: No plan has a lower objective at this cost
    total_expansion BIGINT, --: Expansion, in asset-days
    peak_sum BIGINT, --: Peak expansion summed over nodes and modes, in assets a day
    late_load_days BIGINT, --: Days late, summed over loads
    late_requirements BIGINT NOT NULL --: Requirements that close late
);

CREATE TABLE risk_samples ( --: Each problem that was drawn around a run's own
    run_id VARCHAR NOT NULL, --: The base run
    sample INTEGER NOT NULL, --: The sample's number, from 1
    status VARCHAR NOT NULL, --: As in solutions
    objective DOUBLE, --: Leveling's objective
    lower_bound DOUBLE, --: Its bound
    peak_sum BIGINT NOT NULL, --: Peak expansion summed over nodes and modes, in assets a day
    late_requirements BIGINT NOT NULL --: Requirements whose end day had to be extended
);

CREATE TABLE risk_peaks ( --: What each node needs in each sample
    run_id VARCHAR NOT NULL, --: The base run
    sample INTEGER NOT NULL, --: The sample
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    peak_expansion BIGINT NOT NULL --: The most to add on any day, in assets a day
);

CREATE TABLE risk_nodes ( --: The spread of each node's peak expansion. An interval's end is null if samples are too few
    run_id VARCHAR NOT NULL, --: The base run
    node VARCHAR NOT NULL, --: The node
    mode VARCHAR NOT NULL, --: The mode
    base_peak BIGINT NOT NULL, --: The base plan's peak expansion, in assets a day
    median BIGINT NOT NULL, --: The median over the samples, in assets a day
    median_low BIGINT, --: The lower end of its 95% confidence interval
    median_high BIGINT, --: The upper end
    p80 BIGINT NOT NULL, --: The 80th percentile, in assets a day
    p80_low BIGINT, --: The lower end of its 95% confidence interval
    p80_high BIGINT, --: The upper end
    p95 BIGINT NOT NULL, --: The 95th percentile, in assets a day
    p95_low BIGINT, --: The lower end of its 95% confidence interval
    p95_high BIGINT, --: The upper end
    base_enough DOUBLE NOT NULL, --: The part of the samples that need no more than base_peak, from 0 to 1
    base_enough_error DOUBLE NOT NULL --: Its standard error
);
