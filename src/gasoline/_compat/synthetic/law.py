"""This module moved whole into `gasoline.synthetic.world`."""

from gasoline.synthetic.world import LINKED_SHARE as LINKED_SHARE
from gasoline.synthetic.world import federal_rates as federal_rates
from gasoline.synthetic.world import legislated_rates as legislated_rates
from gasoline.synthetic.world import sales_taxes as sales_taxes
from gasoline.synthetic.world import with_price_links as with_price_links
