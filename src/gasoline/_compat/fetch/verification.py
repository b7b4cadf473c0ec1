"""This module moved whole into `gasoline.fetch.receipt`."""

from gasoline.fetch.receipt import PROCESSED as PROCESSED
from gasoline.fetch.receipt import Check as Check
from gasoline.fetch.receipt import built_vintages as built_vintages
from gasoline.fetch.receipt import check_pinned as check_pinned
from gasoline.fetch.receipt import check_used as check_used
