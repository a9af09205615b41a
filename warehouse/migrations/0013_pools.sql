CREATE TABLE pool_members ( --: With the setting input.pool, the file's requirements that travel together as one
    run_id VARCHAR NOT NULL, --: The run
    requirement_id VARCHAR NOT NULL, --: The pool, as requirements and shipments name it
    member_id VARCHAR NOT NULL, --: The requirement, as the file names it
    row_number BIGINT NOT NULL, --: Its first row in the file
    short_tons DOUBLE NOT NULL --: Its weight as it was read, in short tons
);
