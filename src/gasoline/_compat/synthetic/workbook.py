"""This module moved whole into `gasoline.synthetic.layouts`."""

from gasoline.synthetic.layouts import EPOCH as EPOCH
from gasoline.synthetic.layouts import write_workbook as write_workbook
