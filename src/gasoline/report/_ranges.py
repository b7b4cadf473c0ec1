"""How far other choices move an estimate."""

from collections.abc import Iterator

import pandas as pd

from gasoline.report.words import Finding, signed

# Above this share of volume in states with a weak first stage, the strength counts as a doubt.
WEAK_VOLUME_SHARE = 0.1


def ranges(own: pd.DataFrame, allowed: float) -> Iterator[Finding]:
    """How far choices and single states move one estimator, from its rows of sensitivity.csv.

    A range counts as a doubt if it spans zero or is wider than `allowed`.
    """

    def extremes(rows: pd.DataFrame, name: str) -> str:
        ends = rows.sort_values("estimate").iloc[[0, -1]].to_dict("records")
        return " to ".join(f"{signed(end['estimate'])} ({name.format(**end)})" for end in ends)

    left_out = own["choice"] == "leave_out"
    if len(varied := own[~left_out]) > 1:
        words = varied.assign(label=varied["label"].str[:1].str.lower() + varied["label"].str[1:])
        text = f"Over {len(varied)} ways to specify the model, it runs from "
        text += extremes(words, "{label}") + "."
        yield _range("Choices", text, varied["estimate"], allowed)
    if left_out.sum() > 1:
        text = "With one state left out at a time, the baseline model's estimate runs from "
        text += extremes(own[left_out], "without {variant}") + "."
        yield _range("Single states", text, own.loc[left_out, "estimate"], allowed)


def _range(topic: str, text: str, values: pd.Series, allowed: float) -> Finding:
    low, high = values.min(), values.max()
    return Finding(topic, text, bool(low < 0 < high or high - low > allowed), "sensitivity")
