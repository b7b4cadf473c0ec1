"""This module moved whole into `gasoline.fetch.mirrors`."""

from gasoline.fetch.mirrors import MANIFEST_NAME as MANIFEST_NAME
from gasoline.fetch.mirrors import README as README
from gasoline.fetch.mirrors import write_bundle as write_bundle
