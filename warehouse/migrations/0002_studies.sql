CREATE TABLE study_results ( --: One row for each problem of a study and each method that is compared with the MIP
    study VARCHAR NOT NULL, --: random, large, sensitivity or capacity
    seed BIGINT NOT NULL, --: The seed that drew the problem
    problem INTEGER NOT NULL, --: The problem's number in the study, from 1
    method VARCHAR NOT NULL, --: heuristic or leveling
    reqts INTEGER NOT NULL, --: Requirements
    locs INTEGER NOT NULL, --: Ports and destinations
    days INTEGER NOT NULL, --: Days over which requirements are drawn
    cargo INTEGER, --: In sensitivity, the top of the 500-ton range of weights, in short tons
    "window" INTEGER, --: In sensitivity, the days added to each end day
    capacity DOUBLE, --: Today's capacity, as a multiple of a node's mean working day
    mip_seconds DOUBLE NOT NULL, --: The MIP's time with its warm start, in seconds
    heuristic_seconds DOUBLE NOT NULL, --: The time of this row's method, in seconds
    theater_e_road DOUBLE, --: Error in total road expansion, in per cent (eq. 17)
    theater_e_rail DOUBLE, --: Error in total rail expansion, in per cent (eq. 17)
    theater_e DOUBLE, --: Error in total expansion, in per cent (eq. 18)
    node_e_road DOUBLE, --: Median error in the nodes' road expansion, in per cent (eq. 19)
    node_e_rail DOUBLE, --: Median error in the nodes' rail expansion, in per cent (eq. 19)
    peak_e_road DOUBLE, --: Median absolute error in peak road capacity, in per cent (eq. 20)
    peak_e_rail DOUBLE, --: Median absolute error in peak rail capacity, in per cent (eq. 20)
    time_delta DOUBLE, --: Difference in time from the MIP, in per cent (eq. 21)
    objective DOUBLE NOT NULL, --: The method's objective (eq. 1)
    total_expansion BIGINT NOT NULL, --: The method's total expansion, in asset-days (eq. 14)
    total_road BIGINT NOT NULL, --: Its part by road, in truck-days (eq. 13)
    total_rail BIGINT NOT NULL, --: Its part by rail, in railcar-days (eq. 13)
    mip_objective DOUBLE NOT NULL, --: The MIP's objective
    mip_total_expansion BIGINT NOT NULL, --: The MIP's total expansion, in asset-days
    mip_total_road BIGINT NOT NULL, --: Its part by road, in truck-days
    mip_total_rail BIGINT NOT NULL, --: Its part by rail, in railcar-days
    mip_bound DOUBLE NOT NULL, --: The MIP's lower bound
    mip_status VARCHAR NOT NULL, --: optimal if the MIP's plan is proven so
    time_limit DOUBLE NOT NULL, --: The MIP's time limit, in seconds
    mncp_version VARCHAR NOT NULL --: The version of mncp
);

CREATE TABLE study_regressions ( --: The paper's regressions, by least squares, for each study that is complete
    study VARCHAR NOT NULL, --: The study
    seed BIGINT NOT NULL, --: Its seed
    source VARCHAR NOT NULL, --: The figures that were fitted: heuristic, leveling, or the paper's Table II
    measure VARCHAR NOT NULL, --: The column that is explained
    model VARCHAR NOT NULL, --: The regressors, where a * b includes their interaction
    f DOUBLE, --: The F statistic. Null if the measure does not vary
    p DOUBLE, --: Its p-value
    adjusted_r2 DOUBLE, --: Adjusted R squared
    significant VARCHAR --: The terms with a p-value below 0.05
);
