"""The window's statistics without each channel's outlier."""

import numpy as np

from acquisition.frames import Floats
from monitors.metrology.grubbs import Outliers
from monitors.metrology.summary import Summary
from monitors.series import Series
from monitors.window import Window


def without_outliers(
    window: Window, series: Series, summary: Summary, parameters: Floats, outliers: Outliers
) -> tuple[Summary, Floats]:
    """The summary and the parameters' frames, as if each flagged frame were missing.

    It is missing for whatever its channel feeds too. Those series are summed afresh, since
    subtracting a spike would leave its rounding behind.
    """
    flagged = np.flatnonzero(outliers.flagged)
    if not len(flagged):
        return summary, parameters
    fed = [series.fed_by(column) for column in flagged.tolist()]
    touched = np.unique(np.concatenate(fed))
    frames = window.series(touched)
    own = frames[:, np.searchsorted(touched, flagged)]
    for row, places in zip((own == outliers.value[flagged]).argmax(axis=0), fed, strict=True):
        frames[row, np.searchsorted(touched, places)] = np.nan
    taped = (touched >= series.parameters.start) & (touched < series.parameters.stop)
    parameters = parameters.copy()
    parameters[:, touched[taped] - series.parameters.start] = frames[:, taped]
    return summary.revised(touched, frames), parameters
