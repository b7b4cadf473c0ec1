"""This module moved whole into `gasoline.trace.chain`."""

from gasoline.trace.chain import HEADLINE as HEADLINE
from gasoline.trace.chain import MODELS as MODELS
from gasoline.trace.chain import TOLERANCE as TOLERANCE
from gasoline.trace.chain import add_detrended as add_detrended
from gasoline.trace.chain import add_shares as add_shares
from gasoline.trace.chain import result_file as result_file
