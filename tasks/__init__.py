"""The steps of the pipeline. Each is a plain function, which a flow runs as a Prefect task."""
