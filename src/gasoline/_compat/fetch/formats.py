"""This module moved whole into `gasoline.fetch.current`."""

from gasoline.fetch.current import check_format as check_format
