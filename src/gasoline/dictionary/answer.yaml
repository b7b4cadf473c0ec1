# The form of an entry is described in entries.py.
- folder: results/VINTAGE/
  files: [headline.csv]
  about: |
    A row for each of the five [designs](answer.md#the-headline). The first is the answer.
  columns: |
    method | code | `pciv_leave_own_out`, `pciv`, `feiv`, `tax_steps` or `tax_steps_reduced_form`
    label, design | text | Its name, and its variables and effects, in words
    estimate, std_error | elasticity | Of volume to price
    lower, upper | | The 95% interval
    vcov | code | `jackknife`
    first_stage_f | | The squared jackknife t-statistic of the first stage, for `feiv` and `tax_steps`
    effective_clusters | count | How many equal states would carry as much of the estimate
    nobs, clusters, first_period, last_period, states, weights, controls | as in estimates.csv
    truth | elasticity | In a synthetic vintage, the mean true elasticity of the fit's states, under its `weights`
    reason | text | Why the vintage cannot support the row, which then has no numbers

- folder: results/VINTAGE/
  files: [state_intervals.csv]
  about: |
    A row for each state, under the headline's estimator.
  columns: |
    state
    estimate, std_error, lower, upper | elasticity | The slope and its 95% interval, allowing for serial correlation and for the error that all slopes share
    nobs, volume_share, status, first_stage_f | as in state_slopes.csv
    strength_t, strength_pvalue | | The test of the state's own first stage that allows for persistent errors
    strong | flag | That test rejects at 5%
    truth | elasticity | In a synthetic vintage, the state's true elasticity
    reason | as in headline.csv
    strong_observed | flag | `strong` on observed prices alone. Empty if they give the state no slope
    if_equal | elasticity | The slope that equal elasticities would give, under the state's real trend, seasons and controls
    with_trends | elasticity | The slope beside a linear trend for each state

- folder: results/VINTAGE/
  files: [slope_check.csv]
  about: |
    One row: whether the slopes of `state_intervals.csv` are [more than trends](answer.md#the-state-slopes).
  columns: |
    correlation, correlation_with_trends | | Of `estimate` with `if_equal`, and with `with_trends`
    sd, sd_if_equal | elasticity | The standard deviations of `estimate` and `if_equal`
    clusters | count | States with at least half of the median state's rows
    mostly_trends | flag | `correlation` is above 0.71, and `correlation_with_trends` below
    sentence | text | The finding in words
    reason | as in headline.csv

- folder: results/VINTAGE/
  files: [horizons.csv, horizon_thresholds.csv]
  about: |
    The [response by year](answer.md#the-response-by-year) since a tax rise of 3 cents or more. The second file repeats it for 1 to 5 cents.
  columns: |
    year | years | −3, −2, 1, 2 or 3. Year 1 starts with the rise, and −1 is the base
    estimate, std_error, lower, upper | elasticity | The response, the larger of its two errors, and its 95% interval
    events | count | Rises that have this year
    jackknife_error | elasticity | From leaving out each state
    shuffled_error | elasticity | The estimate's standard deviation over all shuffles of the tax histories
    threshold_cents | cents a gallon | The smallest rise that counts
    design | text | The model in words
    truth | elasticity | In a synthetic vintage: 0 before the rise, then the events' true elasticities under their `weight`
    reason | as in headline.csv

- folder: results/VINTAGE/
  files: [horizon_events.csv]
  about: |
    A row for each event and year of `horizons.csv`.
  columns: |
    state, period | | Of the rise
    rise_cents | cents a gallon | Its size in that period
    year, reason | as in horizons.csv
    control_states | count | The event's controls
    dose | share | The tax's change since the base year over the national price, less the controls'. Before the rise, year 1's
    response | log | The change in volume per head since the base year, less the controls'
    estimate | elasticity | `response` over `dose`
    weight | share | The event's part of the year's squared doses
    contribution | elasticity | `weight` times `estimate`. A year's add up to its estimate
    without_state | elasticity | The year's estimate with this state left out

- folder: results/VINTAGE/
  files: [event_study.csv]
  about: |
    A row for each outcome and horizon of the [event study](answer.md#the-event-study).
  columns: |
    outcome | code | `price` or `volume`
    horizon | periods | Since the step; negative before it
    unit | code | Of `horizon`: `month` or `year`
    estimate, std_error, lower, upper | percent | The cumulative response to a step of 1% of the price, and its 95% interval
    label, design | text | The response and the model in words
    pretrend_pvalue | | Of the outcome's joint test of no earlier trend
    overall, overall_lower, overall_upper | percent | The outcome's response as one number for all horizons from 0, and its 95% interval
    steps | count | Rows of the sample in which a state's own tax changes
    nobs, clusters, first_period, last_period, states, weights, controls | as in estimates.csv
    truth | percent | In a synthetic vintage: 0 before the step, then 1 for price and the mean elasticity for volume
    reason | as in headline.csv

- folder: results/VINTAGE/
  files: [placebo.csv]
  about: |
    A row for each method and shuffle of the tax histories.
  columns: |
    method | code | One of [headline.csv](#headlinecsv), or a count under `pciv`: `strong_states` (F above 10) or `strong_states_robust` (`strong` in `state_intervals.csv`). Where prices are spliced, `pciv_leave_own_out_observed`, `strong_states_observed` and `strong_states_robust_observed` use observed prices alone
    label | text | The method in words
    draw | count | From 1
    estimate | elasticity or count | On the shuffled taxes. Empty if they do not identify it
    actual | elasticity or count | On the true taxes
    first_stage_pvalue, reduced_form_pvalue | | The share of shuffles, the true taxes included, whose pooled F is at least the true one
    truth | elasticity or count | In a synthetic vintage, the true elasticity, or for a count 0
    reason | as in headline.csv

- folder: results/VINTAGE/
  files: [calibration.csv]
  about: |
    A row for each method and true elasticity, over panels built from the vintage.
  columns: |
    method, label, vcov, reason | as in headline.csv
    truth | elasticity | 0, −0.5 or −1, in every state
    bias, bias_std_error, median_bias | elasticity | The mean error, its Monte Carlo error, and the median error
    sd, rmse | elasticity | The estimates' standard deviation and root mean squared error
    coverage | share | Of the 95% intervals, those that hold the truth
    width | elasticity | Their median width
    draws | count | Panels on which the method had a value
    nobs, clusters, first_period, last_period, states, weights, controls | as in estimates.csv

- folder: results/VINTAGE/
  files: [gap.csv]
  about: |
    FEIV minus the 2023 PCIV, and its three [parts](answer.md#the-gap).
  columns: |
    part | code | `total`, which is the sum of `reweighting`, `pull_toward_least_squares` and `rest`
    label | text | The part in words
    value, std_error, lower, upper | elasticity | With the jackknife's error and 95% interval
    nobs, clusters, first_period, last_period, states, weights, controls | as in estimates.csv
    truth | elasticity | In a synthetic vintage, the value if no state's slope had any error
    reason | as in headline.csv

- folder: results/VINTAGE/
  files: [claims.csv]
  about: |
    A row for each of the paper's [claims](answer.md#the-verdicts).
  columns: |
    claim, evidence, rule | text | The claim, the numbers behind its verdict with whatever overturned it, and the rule
    verdict | code | `supported`, `not supported` or `undecided`
    id | code | `simulation_bias`, `simulation_coverage`, `panel_coverage`, `taxes_move_prices`, `strong_by_state`, `elasticities_differ`, `related_to_strength`, `monotonicity_fails`, `elasticity`, `more_elastic`, `tax_elasticity`
    about | code | What the verdict rests on: the paper's `simulation`, or this vintage's `data`
    estimate, lower, upper | the claim's | The interval that the rule reads, if it reads one
    published | elasticity | The paper's number, if the claim has one
    truth | flag | In a synthetic vintage, whether the claim is true, where that is known
