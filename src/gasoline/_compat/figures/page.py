"""The name of 0.1.0."""

from gasoline.figures.exhibit import WIDTH_INCHES as WIDTH_INCHES
