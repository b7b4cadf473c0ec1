"""The module of 0.1.0, now part of `_drawing`."""

from gasoline.figures._drawing import as_fitted as as_fitted
from gasoline.figures._drawing import data_line as data_line
from gasoline.figures._drawing import fits_behind as fits_behind
