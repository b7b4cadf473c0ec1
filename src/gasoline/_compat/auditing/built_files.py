"""`gasoline.auditing.built_files` of 0.2.0, which has joined `freshness`."""

from gasoline.auditing.freshness import Verdict as Verdict
from gasoline.auditing.freshness import check_built as check_built
