# The form of an entry is described in entries.py.
- folder: data/processed/_shared/
  files: [ROLE-HASH/tidy.csv]
  about: |
    A row for each value in the raw files, in our units. Nothing is corrected or cut to a window. A value
    that the source lacks is an empty cell or an absent row.
  columns: |
    state | | Absent for `cpi`
    period | | `YYYY-MM`, `YYYY-Qn` or `YYYY`, as in the source. Absent for `transit`
    source_file, source_cell | text | The raw file's path, and the place in it: `Data 1!C14`, `line 12, MARCH`
    @tidy
    CONTROL† | as declared | A [control of your own](own-data.md#a-control-of-your-own), under its name
    doubt | text | From `fhwa_volume`: why a figure looks wrong
    date | date | From `fhwa_tax`: the effective date printed with `rate`. `period` is then the table's year
    area | text | From `bls_area_prices`: the metropolitan area. A state can have several
    lacks_sales_tax† | flag | From `eia_seds`: the price has per-gallon taxes only
    replaces† | text | The file and cell that a row of the vintage's `replacements` stands in for
    log_price_lead1†, log_price_lead2†, log_price_lag1†, log_price_lag2†, log_tax_lead1†, log_tax_lead2†, log_tax_lag1†, log_tax_lag2† | | From `authors_panel`: its own leads and lags

- folder: data/processed/VINTAGE/
  files: [vintage.json]
  about: |
    The [vintage file](vintages.md#the-file) with all that it inherits.
  columns: |
    format_version
    name, start, end | | The vintage's name, and the first and last period of its window
    description, extends, frequency, paper_data, splice_periods, drop_flagged_volume | | As in the vintage file
    tax_rules | text | The folder of tax rules; `null` with a ready panel
    synthetic | flag | Some source is generated, or is a copy of a synthetic run's CSV file
    sources | by role | Each source's `role`, `reader`, `files` and `options`, and in `tidy` the path of its tidy table. Its `replacements` each read the next `count` of the last files. `controls` describes those of yours that it supplies
    controls | by name | Each control of your own: `label`, `unit`, `range` and `log`
    omitted | by role | Optional sources that the run went without, each with the reason

- folder: data/processed/VINTAGE/
  files: [prices.csv]
  about: |
    A row for each state and period: how its [price](panel.md#prices) was made.
  columns: |
    state, period
    price_source, price_without_tax, price | as in panel.csv
    source_price | cents | The source's price, with whatever taxes it includes
    margin | cents | What the splice adds. Empty if the cell is not spliced
    source_file, source_cell | text | Where `source_price` stands

- folder: data/processed/VINTAGE/
  files: [margins.csv]
  about: |
    A row for each state and series that has a margin for the splice.
  columns: |
    state
    price_source | code | The series that extends the retail price: `wholesale` or `pump`
    margin, margin_sd | cents | The mean and standard deviation of retail less that series, both before tax
    periods | count | The common periods behind them. 0 for a pump price with too little overlap
    first, last | | The first and last of those periods

- folder: data/processed/VINTAGE/
  files: [panel.csv]
  about: |
    A row for each of the 51 states and each period of the window. A column that the vintage cannot
    supply is empty. [panel.md](panel.md) gives the method.
  columns: |
    state, period
    @panel
    price_source | code | `retail`, `with_tax` (the role `price_with_tax`), `pump` (`price_splice`), `wholesale`, or `panel` (a ready panel)
    volume_flagged | flag | The volume is [far from its expected value](panel.md#suspicious-cells)
    control_NAME† | as declared | A [control of your own](own-data.md#a-control-of-your-own). With `log: true` it is `control_log_NAME`
    log_price_lead1†, log_price_lead2†, log_price_lag1†, log_price_lag2†, log_tax_lead1†, log_tax_lead2†, log_tax_lag1†, log_tax_lag2† | log | The authors' own leads and lags

- folder: data/processed/VINTAGE/
  files: [audit.csv, tax_audit.csv]
  about: |
    A row for each thing that is to be said of a cell. `audit.csv` includes the rows of `tax_audit.csv`.
  columns: |
    state, period | | Empty stands for all of them
    column | text | A column of `panel.csv` or `taxes.csv`; or a role
    action | code | One of the [actions](#audit-actions)
    value | the column's | The cell's value. In a `dropped` row, the value that was not used
    reason | text | Why
  notes: |
    #### Audit actions

    | Action | Meaning |
    |---|---|
    | `missing` | No source has the value |
    | `dropped` | A source has it, but it is not positive, has no margin or tax to add, or is flagged and unwanted |
    | `spliced` | It comes from another series plus a margin |
    | `replaced` | It comes from the vintage's `replacements` |
    | `warning` | A source is shorter or coarser than the vintage, dates are assumed, or a control costs rows. The report shows these |
    | `corrected` | A tax rule changed it, or sales taxes were added to a price |
    | `suspicious` | It looks wrong. That alone does not remove it |
    | `assigned`, `averaged` | Its source's periods are longer, or shorter, than the vintage's |
    | `undated` | A tax changed on a day that no source gives |
    | `unverified` | It rests on a tax rule that is marked unverified |
    | `carried` | The sales tax rate is another year's |
    | `unknown` | No source gives the tax |

- folder: data/processed/VINTAGE/
  files: [states.csv]
  columns: |
    state
    name | text | The state's name
    district | code | The petroleum district: `New England`, `Central Atlantic`, `Lower Atlantic`, `Midwest`, `Gulf Coast`, `Rocky Mountain`, `West Coast`
    transit_percent
