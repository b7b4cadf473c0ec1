# The form of an entry is described in entries.py.
- folder: data/processed/_shared/synthetic-SEED/
  files: [volume.csv, tax_rates.csv, cpi.csv, population.csv, income.csv, transit.csv, price_retail.xlsx, price_wholesale.xlsx, price_pump.xlsx, unemployment.xlsx, temperature.txt, precipitation.txt, price_metro.txt, areas.txt]
  about: |
    Raw files, each named by its role, in the layout and units of the real publisher.

- folder: data/processed/_shared/synthetic-SEED/
  files: [true_elasticities.csv]
  columns: |
    state
    elasticity | | The state's true price elasticity
    volume_share | share | Its part of all states' mean volume, 1989 to 2018

- folder: data/processed/_shared/synthetic-SEED/
  files: [true_panel.csv]
  columns: |
    state, period
    volume, price, tax_instrument | | The true values of these columns of [panel.csv](#panelcsv)

- folder: data/processed/VINTAGE/
  files: [detrended.csv]
  about: |
    The first of the four files that [redo Table 2's PCIV](exhibits.md#redoing-table-2s-pciv-in-a-spreadsheet).
    A row for each model, state and period in the model's sample.
  columns: |
    spec | code | `just` or `over`
    state, period
    log_volume, log_price, log_tax | log | Residuals on state and period effects
    log_tax_lead1, log_tax_lag1 | log | The same. Empty for `just`
    unemployment | percentage points | The same
    control_NAME† | the control's | The same, for each control of the user's. A control that the effects absorb is given less the state's first value
    mean_volume | gallons a day | The state's mean over the window, or the mean of a ready panel's `weight`
    constant_instrument | flag | The state's own tax never changes: before detrending its instruments are constant in the sample, or move only with the federal tax

- folder: data/processed/VINTAGE/
  files: [state_estimates.csv]
  about: |
    A row for each model and state: 2SLS on its rows of `detrended.csv`.
  columns: |
    spec, state, mean_volume, constant_instrument | as in detrended.csv
    slope | elasticity | The coefficient on log price
    std_error, nobs, status, first_stage_f | as in state_slopes.csv
    first_stage_log_tax, first_stage_log_tax_lead1, first_stage_log_tax_lag1 | elasticity | The coefficients of log price on the instruments
    first_stage_t_log_tax, first_stage_t_log_tax_lead1, first_stage_t_log_tax_lag1 | | Their conventional t-statistics

- folder: data/processed/VINTAGE/
  files: [weights.csv]
  about: |
    A row for each model, weighting and state that has a slope.
  columns: |
    spec, state, slope, mean_volume | as in state_estimates.csv
    weighted | flag | By `mean_volume`, or else equally
    weight | share | It sums to 1 in each model and weighting, and is scaled to do so after an edit
    contribution | elasticity | `weight` × `slope`, for reading only: the average multiplies the two itself

- folder: data/processed/VINTAGE/
  files: [aggregate.csv]
  columns: |
    spec, weighted | as in weights.csv
    estimate | elasticity | The weighted mean of the slopes: Table 2's PCIV
    std_error | | From the spread of the slopes
    clusters | count | States in the average

- folder: results/VINTAGE/
  files: [table2_estimates.csv]
  about: |
    Each file named `table2_` holds Table 2's rows alone, and the file without that prefix copies them.
  columns: |
    exhibit, spec, method, weighted
    term, estimate, std_error, vcov, nobs, clusters, p_value, ci_low, ci_high, default_vcov, draws, controls, first_period, last_period, states, weights, edit_note | as in estimates.csv

- folder: results/VINTAGE/
  files: [table2_statistics.csv]
  columns: |
    exhibit, spec, method, weighted
    statistic, value, definition | as in statistics.csv

- folder: results/VINTAGE/
  files: [table2_warnings.csv]
  columns: |
    exhibit, spec, method, weighted
    warning | as in warnings.csv

- folder: results/VINTAGE/
  files: [table2_unsupported.csv]
  columns: |
    exhibit, spec, method, weighted
    reason | as in unsupported.csv

- folder: results/VINTAGE/
  files: [estimates.csv]
  about: |
    A row for each model, term and kind of standard error. The default error's row comes first.
  columns: |
    exhibit, spec, method, weighted
    term | code | The [term](#terms)
    estimate | elasticity | Of volume; in a first stage, of price. In Tables 11 and 12, a coefficient of the states' elasticities
    std_error | | Of the kind in `vcov`
    vcov | code | `cluster`, `between`, `jackknife` or `bootstrap` ([methods](methods.md#standard-errors)). `robust` is HC1, in Tables 11 and 12
    nobs, clusters | count | Rows and states used. In Tables 11 and 12 a row is a state
    p_value | | Two-sided, against zero
    ci_low, ci_high | | The 95% interval
    default_vcov | flag | This is the method's default error. Filter on it to get each estimate once
    draws | count | Bootstrap draws asked for. Empty for other errors
    controls | text | Columns of `panel.csv`, joined by ` + `
    first_period, last_period | | The span of the rows that the fit used. A difference is dated by its later period
    states | text | The postal codes of the states used, with spaces between them
    weights | code | `equal`, `volume`, or a ready panel's own `panel weight`
    edit_note | text | After a hand edit of one of the [four files](exhibits.md#redoing-table-2s-pciv-in-a-spreadsheet) behind Table 2's PCIV: that the row follows it, or that it cannot

- folder: results/VINTAGE/
  files: [statistics.csv]
  about: |
    A row for each number of a model that is not a coefficient.
  columns: |
    exhibit, spec, method, weighted
    statistic | code | One of the [statistics](#statistics)
    value | the statistic's |
    definition | text | Which F or test it is, or which states or period it covers
  notes: |
    #### Statistics

    | Statistic | Meaning |
    |---|---|
    | `first_stage_f` | The first-stage F named in `definition` |
    | `r_squared` | Of Tables 11 and 12 |
    | `chi2`, `p_value` | A test's statistic and p-value |
    | `count` | States with a first-stage F above 10 |
    | `states_left_out` | States that a strong-instrument sample leaves out |
    | `mean_tax_cents` | The last period's mean instrument |
    | `tax_rise_percent`, `volume_change_percent` | Five cents as a percentage of that mean, and the change in volume that follows |

- folder: results/VINTAGE/
  files: [state_slopes.csv]
  about: |
    A row for each per-state model, state and term.
  columns: |
    model | code | `just`, `over`, `lag`, `lead`, `lead_lag`; the reduced forms `reduced_just` and `reduced_over`; the 2023 `no_controls` and `controls`
    method | code | `pciv` for the 2023 models, and else `pciv_detrended`
    state
    term | code | The [term](#terms)
    estimate | elasticity | The state's slope
    std_error | | Robust to heteroskedasticity. It ignores serial correlation and the error in the period effects
    nobs | count | The state's rows used
    status | code | `ok`, or why the state is not in the average: `excluded: too few rows`, `excluded: no usable rows`, `excluded: by hand`, `no slope: instrument never changes`, `no slope: not identified`
    constant_instrument | flag | As in [detrended.csv](#detrendedcsv)
    first_stage_f | | The state's conventional F; Cragg–Donald's with several prices. Empty for a reduced form, and under `pciv` if the instrument never changes
    volume_share | share | Its weight in the volume-weighted average. 0 if it has no slope
    feiv_weight, feiv_weight_volume | share | Its implicit weight in unweighted and in volume-weighted FEIV (FE for a reduced form). They can be negative. Empty with several terms
    tax_variance, price_tax_covariance | | Its means of log tax² and of log price × log tax, net of state and period effects

- folder: results/VINTAGE/
  files: [state_first_stages.csv]
  about: |
    A row for each model but the reduced forms, state, price term and instrument.
  columns: |
    model, method, state | as in state_slopes.csv
    term, instrument | code | The price [term](#terms) and the tax term
    coefficient | elasticity | Of that price on that tax. Empty where `first_stage_f` is
    t_statistic | | Its conventional t-statistic

- folder: results/VINTAGE/
  files: [warnings.csv]
  columns: |
    exhibit, spec, method, weighted
    warning | text | One of the library's cautions about the fit

- folder: results/VINTAGE/
  files: [unsupported.csv]
  about: |
    A row for each model that the vintage's data cannot support.
  columns: |
    exhibit, spec, method, weighted | | The [model](#models). For one of `state_slopes.csv`, `exhibit` is `state_slopes` and `spec` is its `model`
    reason | text | Why

- folder: results/VINTAGE/
  files: [sensitivity.csv]
  about: |
    A row for each [variant](exhibits.md#sensitivity) and method.
  columns: |
    choice | code | What is varied: `baseline` (nothing), `estimator`, `instruments`, `controls`, `netting`, `suspensions`, `prices`, `volume`, `seasons`, `state_trends`, `region_periods`, `window`, `flagged_volumes`, `constant_tax`, `pass_through_lower`, `pass_through_upper`, `leave_out`
    variant | text | How: `baseline`, `unweighted`, `leave_own_out`, `just`, `over`, `wide`, `state_tax`, `unemployment`, `unnetted`, `no_suspensions`, `real`, `observed`, `per_head`, `late_reports`, `by_state`, `first_half`, `second_half`, `early`, `dropped`, `excluded`, the state that is left out, or else the `choice` again
    label | text | The variant in words
    method, weighted | code | As in a [model](#models), or the headline's `pciv_leave_own_out`
    estimate | elasticity | The coefficient on log price
    std_error, vcov, ci_low, ci_high, nobs, clusters | | As in [estimates.csv](#estimatescsv), with the default error. Empty for `leave_out`
    note | text | Why the variant changes nothing or cannot be run, or what it changed
    first_period, last_period, states, weights, controls | as in estimates.csv
    instruments | text | Tax [terms](#terms), joined by ` + `

- folder: results/VINTAGE/
  files: [differences.csv]
  about: |
    A row for each cell of Table 2 and each change to `panel.csv`. The changes were chosen after the gaps to the published table had been seen.
  columns: |
    method, spec, weighted
    variant | code | `baseline`; `quarterly` and `annual`, means of the logs over periods that have all their months; `no_suspensions`; `moving_taxes_only`, without the states whose own tax never changes
    estimate, std_error | elasticity | The coefficient on log price, and its analytic error
    label | text | The variant in words
    nobs, clusters | as in estimates.csv
    reason | text | Why the vintage cannot support the row, which then has no numbers

- codes: |
    ### Models

    A model is named by four columns: `exhibit`, `spec`, `method` and `weighted`.
    [exhibits.md](exhibits.md#the-models) gives each one's variables and sample.

    | Column | Values |
    |---|---|
    | `exhibit` | A table: `table2`, `table3`, `table4`, `table5`, `table7`, `table8`, `table9`, `table10`, `table11`, `table12`, `table13`, `table14`, `table15`, `table16`, `slides_main`, `slides_strong`, `slides_stages`, `leave_own_out`. A part of `text_results`: `lead_test`, `strong_states`, `without_pennsylvania`, `five_cents`. Or `heterogeneity`, Swamy's test of equal slopes, which no table prints |
    | `spec` | 2019: `just`, `over`, `lag`, `lead`, `lead_lag`, `lead_lag_just`. 2023: `no_controls`, `controls`, `first_stage`, `reduced_form`. Table 8: `new_england`, `central_atlantic`, `lower_atlantic`, `midwest`, `gulf_coast`, `rocky_mountain`, `west_coast`. Table 12, by the instrument whose t-statistic is the regressor: `over_lead1`, `over_current`, `over_lag1` |
    | `method` | `fd` (the paper's P2SLS), `feiv`, `pciv_detrended` (the PCIV of 2019), `pciv` (that of 2023). In Tables 5 and 14 the first three stand for POLS, FE and PC |
    | `weighted` | `true` if states are weighted by mean volume, and `false` if not |

    ### Terms

    `log_price` and `log_tax` are the panel's. Their leads and lags, in periods, are `log_price_lead1`,
    `log_price_lag1`, `log_tax_lead1`, `log_tax_lead2`, `log_tax_lag1` and `log_tax_lag2`. `cumulative` is
    the sum of a model's terms. Tables 11 and 12 have `t_statistic` and `constant`.
