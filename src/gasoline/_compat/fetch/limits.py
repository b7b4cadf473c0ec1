"""This module moved whole into `gasoline.fetch.pins`."""

from gasoline.fetch.pins import MAX_API_ROWS as MAX_API_ROWS
from gasoline.fetch.pins import MAX_DOWNLOAD_BYTES as MAX_DOWNLOAD_BYTES
from gasoline.fetch.pins import MAX_FILE_BYTES as MAX_FILE_BYTES
from gasoline.fetch.pins import MAX_UNPACKED_BYTES as MAX_UNPACKED_BYTES
from gasoline.fetch.pins import check_inner_name as check_inner_name
from gasoline.fetch.pins import check_size as check_size
