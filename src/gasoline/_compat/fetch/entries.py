"""This module moved whole into `gasoline.fetch.pins`."""

from gasoline.fetch.pins import CurrentFile as CurrentFile
from gasoline.fetch.pins import Entry as Entry
from gasoline.fetch.pins import OwnFile as OwnFile
from gasoline.fetch.pins import SourceFile as SourceFile
from gasoline.fetch.pins import interpret as interpret
