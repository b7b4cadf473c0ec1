# The form of an entry is described in entries.py.
- folder: data/processed/VINTAGE/
  files: [tax_ledger.csv]
  about: |
    A row for each state's first rate in the window, each change, and each step in a source that is no
    change. [taxes.md](taxes.md#from-reports-to-a-ledger) gives the method.
  columns: |
    state, date | | The state, and the first day of the new rate. An opening row has the window's first known day, and the source, rule and `verified` of the change that set its rate
    old_rate, new_rate | cents | The state's tax before and from that day. An opening row has no `old_rate`
    kind | code | `opening`. A change: `legislated`, `indexed`, `price_linked`. No change: `reclassification`, `rounding`, `source_error`
    reason | text | What happened
    source_file, source_cell | text | The first report of the rate. Empty if only a rule gives it
    source | text | The document that the rule cites, or else `source_file`
    instrument_change | cents | How far the row moves the instrument
    price_linked | cents | All that is netted out from that day on: a level, not a change
    reported_rate | cents | The rate printed in `source_cell`, before corrections
    date_basis | code | `reported` by the source, given by a `rule`, or `assumed`. Always `reported` in an opening row
    kind_basis | code | Given by a `rule`, or the `default`
    verified | flag | `false` if a rule behind the row is marked unverified. A row with no rule is `true`
    rule | text | The rule's file and line

- folder: data/processed/VINTAGE/
  files: [taxes.csv]
  about: |
    A row for each state of the tax source and each period. Each number is a mean over the period's days.
  columns: |
    state, period
    tax_state, tax_federal | cents | The per-gallon taxes, after corrections
    tax_price_linked | cents | The part of `tax_state` that is [netted out](taxes.md#netting). It can be negative
    tax_instrument | cents | `tax_state` − `tax_price_linked` + `tax_federal`
    tax_reported | cents | What `tax_state` would be from the sources alone, with no rule
    ad_valorem_percent | percent | The tax on the [price](taxes.md#the-price). 0 if there is none
    ad_valorem_on_taxes | cents | That tax on the per-gallon taxes in its base
    ad_valorem_cap | cents | The most that the ad valorem tax can be. Empty means no cap
    undated | flag | The year has a change whose day is assumed

- folder: data/processed/VINTAGE/
  files: [tax_check.csv]
  about: |
    A row for each state and date of the role `tax_check`. Without that role it has no rows.
  columns: |
    state, period | | The rates are those of the period's first day. EIA's periods are January and July, in an annual vintage too
    tax_state | cents | Our rate
    eia_excise, eia_other | cents | EIA's excise tax, and its other taxes and fees
    our_change, eia_excise_change, eia_total_change | cents | Changes since the state's previous row. The total is `eia_excise` + `eia_other`
    agrees | flag | Our change [agrees](taxes.md#two-checks) with one of EIA's two. Empty in a state's first row

- folder: data/processed/VINTAGE/
  files: [pump_check.csv]
  about: |
    Our `price` less the surveyed pump price. Without the role `price_pump` it has no rows.
  columns: |
    state, price_source | | A row for each pair, as in [panel.csv](#panelcsv)
    months | count | Months compared. An annual vintage compares whole years
    mean_difference, sd_difference, min_difference, max_difference | cents | Over the periods compared

- folder: results/VINTAGE/
  files: [pass_through.csv]
  about: |
    How much of a change in the netted tax [shows in prices](taxes.md#the-pass-through).
  columns: |
    prices | | `pump`: the roles `price_pump` and `price_metro`. `retail`: the panel's price where it is not spliced from wholesale. `spliced`: where it is, and so holds the tax by construction
    months | count | The length of the changes: 1, 3 or 12
    era | | `all`, or in an annual vintage also the years in which the changes end
    estimate, std_error | cents for each cent | 1 is full pass-through. The error is a jackknife over states
    lower, upper | cents for each cent | The 95% interval, from t with the effective number of states
    states | count | States in the fit
    main | flag | The row that the claims and the sensitivity rows use. At most one
    reason | | Why the row has no estimate
    warning | | Says that the panel's own prices clearly show only a part of the taxes
