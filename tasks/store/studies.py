"""The step `store` of a study."""

from pathlib import Path

import pandas as pd

from tasks.step import step
from warehouse.save import Batch, Saved, save


@step("store", place="this process")
def store_rows(
    rows: pd.DataFrame, table: str, study: str, seed: int, part: str, db: Path, wait: float
) -> Saved:
    """Store one part of a study, unless it is there already."""
    batch_id = f"study-{study}-{seed}-{part.replace(' ', '-')}"
    return save(db, Batch(batch_id, {table: rows.assign(study=study, seed=seed)}), wait)
