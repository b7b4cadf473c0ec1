"""The module of 0.2.0, now part of `notes`."""

from gasoline.tables.notes import controls_in_words as controls_in_words
from gasoline.tables.notes import controls_note as controls_note
from gasoline.tables.notes import has_panel_weights as has_panel_weights
from gasoline.tables.notes import last_period as last_period
from gasoline.tables.notes import not_shown as not_shown
from gasoline.tables.notes import span_of as span_of
from gasoline.tables.notes import states_note as states_note
from gasoline.tables.notes import weights_note as weights_note
