"""What the notebooks share: the real data, and the table that sets our figures beside a paper's."""

import os
from pathlib import Path

import pandas as pd


def data_folder() -> Path:
    """The folder in GRIDVAL_DATA, or else ../shared/data beside the checkout."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GRIDVAL_DATA") or default).expanduser()
    if not (folder / "stations").is_dir():
        raise FileNotFoundError(
            f"There is no real data in {folder}. Set GRIDVAL_DATA to the folder that holds "
            "imagery/, products/ and stations/. quick_start.ipynb needs no data."
        )
    return folder


def beside(paper: pd.DataFrame, ours: pd.DataFrame, digits: int = 2) -> pd.DataFrame:
    """Each of the paper's columns, followed by ours. Every row must have a figure of ours."""
    ours = ours.loc[paper.index, paper.columns].astype(float).round(digits)
    if ours.isna().any(axis=None):
        raise ValueError(f"Some of our figures are missing:\n{ours}")
    return pd.concat(
        {name: pd.DataFrame({"paper": paper[name], "ours": ours[name]}) for name in paper}, axis=1
    )
