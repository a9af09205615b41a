"""What the mathematics needs of the machine: arrays, clocks, cores, processes and compiling."""
