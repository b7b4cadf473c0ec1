"""Months, quarters and years as the tidy tables write them."""

import pandas as pd

MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}


def span_name(period: str) -> str:
    """`year`, `quarter` or `month`."""
    return "year" if len(period) == len("2001") else "quarter" if "Q" in period else "month"


def months_in(periods: pd.Series) -> pd.Series:
    """The months that each period covers."""
    return periods.map({text: MONTHS_IN[span_name(text)] for text in periods.unique()})


def days_in(periods: pd.Series) -> pd.Series:
    """The days of each `YYYY-MM`, `YYYY-Qn` or `YYYY`. Each distinct one is parsed once."""
    spans = {text: pd.Period(text) for text in periods.unique()}
    return periods.map({text: (p.end_time - p.start_time).days + 1 for text, p in spans.items()})


def are_quarters(periods: pd.Series) -> bool:
    """Whether they are quarters, or every third month for over a year."""
    distinct = periods.drop_duplicates()
    if distinct.str.contains("Q").any():
        return True
    months = {int(text[5:7]) for text in distinct if len(text) > 4}
    return len(distinct) > 4 and len(months) == 4 and len({month % 3 for month in months}) == 1
