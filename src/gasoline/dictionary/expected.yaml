# The form of an entry is described in entries.py.
- folder: results/VINTAGE/
  files: [expected_check.json]
  about: |
    Whether the exhibits have the [expected numbers](replication.md#did-i-reproduce-it).
  columns: |
    status | code | `reproduced`, `differs`, `not_comparable`, or `no_expected` for a vintage that has none
    sentence | text | The verdict, as printed
    details | list | The first exhibits that differ, and the stages at which the run departs
