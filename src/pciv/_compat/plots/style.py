"""The name of 0.1.0."""

from pciv.inference.strength import weak_by_f

is_weak = weak_by_f
