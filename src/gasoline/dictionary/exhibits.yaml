# The form of an entry is described in entries.py.
- folder: results/VINTAGE/ and results/simulation/
  files: [scorecard.csv]
  about: |
    A row for each published number and each exhibit that prints it.
    [exhibits.md](exhibits.md#the-scorecard) gives the tolerances.
  columns: |
    exhibit, spec, method, weighted, term | | The [model](#models) and [term](#terms). In `table1` and `table6`, `spec` is the condition, and `term` is a variable or a size such as `n10_t250`
    statistic | text | `estimate`, `std_error`, `bootstrap_std_error`, `nobs`, `clusters` or one of the [statistics](#statistics). In the simulation, a column of `summary.csv` or the like of `correlation_with_x`
    published, ours, difference | the statistic's | The difference is ours less the published number
    difference_in_std_errors | | For an `estimate`, the difference over the published standard error
    difference_in_combined_errors | | For an `estimate`, the difference over √(our error² + the published error²). Empty where the published error is `garbled` or `not_a_target`
    paper_data | flag | The data are the paper's, as in the simulation and the `authors` vintage. If not, the next two are empty
    tolerance | the statistic's | The largest difference that matches
    verdict | code | `matches` or `differs`. `doubtful cell`: it differs, and is flagged garbled or doubtful. `not a target`: see the flag. `not computed`: we have no number
    flag | code | `twin`: garbled in one table of the text, and read from another that repeats it. `garbled`: the text leaves its value or place in doubt. `doubtful`: at odds with other published numbers ([errata](errata.md)). `not_a_target`: it measures something other than its label
    note | text | The reason for the flag
    decimals | count | How many the paper prints
    reason | text | Why `ours` is empty. Not in the simulation's file
    synthetic | flag | The vintage is synthetic. Not in the simulation's file

- folder: results/VINTAGE/ and results/simulation/
  files: [exhibits.csv, figures.csv]
  about: |
    The index of the tables, and that of the figures.
  columns: |
    exhibit | text | The id in its files' names
    title, notes | text | As printed
    available | flag | `false` if the data support no part of it
    reason | text | Why not
    short_notes, further_notes | text | `notes` without the sentence on whose data these are, parted into what the report prints, at most 640 characters, and what it folds

- folder: results/VINTAGE/
  files: [answer_exhibits.csv, answer_figures.csv]
  about: |
    The same two indexes for the exhibits of our own analyses. Each `tables/ID.csv` that the first lists
    repeats the results file behind it, with `data` where that applies.
  columns: |
    exhibit, title, notes, available, reason, short_notes, further_notes | as in exhibits.csv

- folder: results/VINTAGE/ and results/simulation/
  files: [tables/ID.csv]
  about: |
    A row for each printed line, in full precision.
  columns: |
    panel | text | The heading above the line
    term, statistic | | As in [scorecard.csv](#scorecardcsv). `between_std_error` is the 2023 estimator's error from the spread of slopes
    method | | In Table 6, as in a [cell](#simulation-cells)
    source | | In `comparison`: `ours`, `published` or `difference_in_combined_errors`
    HEADING | the statistic's | A column for each printed one, named by its headings: `Volume-weighted PCIV`
    data | text | `synthetic data`, `edited by hand` or both, only where they apply
    reason† | text | In place of the numbers, if the data support none

- folder: results/VINTAGE/ and results/simulation/
  files: [tables/ID.md, tables/ID.tex, tables/all.tex]
  about: |
    Each table as printed, and a LaTeX document of them all.

- folder: results/VINTAGE/ and results/simulation/
  files: [tables/tables.json]
  about: |
    The printed tables, for the report.
  columns: |
    format_version
    tables | by id | Each table's `title`, `notes`, rows of `header` and `body`, and count of `text_columns`. A cell is its text, or `[text, columns spanned]`

- folder: results/VINTAGE/ and results/simulation/
  files: [figures/ID.csv]
  about: |
    The numbers drawn, including those off the scale. A figure has the columns that it needs.
  columns: |
    data | text | The vintage, the span of its fits and whether it is the paper's or synthetic, or the simulation's replications. It ends `EDITED BY HAND` if an edit reaches the figure
    exhibit, spec, method, weighted, term, estimate, std_error, vcov, ci_low, ci_high, nobs, clusters | | As in [estimates.csv](#estimatescsv). Beside a `state` they are the state's. Published intervals are ±1.96 standard errors. `slides_states` and `map` take theirs from `state_intervals.csv`
    source | code | `ours` or `paper`
    choice, variant, label, note | as in sensitivity.csv
    model, state, first_stage_f, volume_share, feiv_weight, feiv_weight_volume, tax_variance, price_tax_covariance | | As in [state_slopes.csv](#state_slopescsv). In `slides_transit`, `volume_share` is over all states
    instrument, t_statistic | as in state_first_stages.csv
    line_unweighted, line_weighted | elasticity | The fitted values of Tables 11 and 12
    share | share | In Figures 11, 13 and 14: the state's part of the sum of F, of tax variance, and of tax variance times volume
    weak | flag | The state is not `strong` in `state_intervals.csv`. Under the first release's rules: `first_stage_f` is 10 or less, or the instrument never changes
    strength_pvalue | as in state_intervals.csv
    truth | | The true value, in a synthetic vintage
    outcome, horizon, lower, upper | as in event_study.csv
    year, events, threshold_cents | as in horizons.csv
    period, weight, contribution | as in horizon_events.csv
    prices, months, era | as in pass_through.csv
    draw, actual | as in placebo.csv
    states | | As in the figure's results file
    weights, controls, instruments | as in sensitivity.csv
    tile_column, tile_row | | The state's place on the map, from 0 at the top left
    transit_percent | percent | As in [states.csv](#statescsv)
    tax_rise_percent, first_period, last_period | | The percentage rise of `tax_instrument` between the two periods. In `sensitivity`, the periods are each fit's
    condition, n_clusters, cluster_size, bias, rmse, se_over_sd, coverage, replications | as in summary.csv
    varied | code | What the horizontal axis shows: `n_clusters` or `cluster_size`
    error, density | | In Figure 1: an estimate less the true slope, and the kernel density there
    reason† | text | In place of the numbers, if the data support none

- folder: results/VINTAGE/ and results/simulation/
  files: [figures/ID.png, figures/ID.pdf, report.html]
  about: |
    Each [figure](figures.md) as printed, and a vintage's [report](figures.md#the-report).

- folder: results/VINTAGE/
  files: [tables/answer.tex, tables/answer.json]
  about: |
    The tables of our own analyses, in the forms of `all.tex` and `tables.json`.
  columns: |
    format_version, tables | as in tables/tables.json

- folder: results/VINTAGE/
  files: [summary.json]
  about: |
    The words of the report's first screen, for [the index](figures.md#the-index).
  columns: |
    name, description, synthetic, paper_data | as in vintage.json
    sentence, meaning, method, sample, replication, figure_note, how_to_rebuild | text | As printed
    elasticity, with_trends, caution | text | `sentence` without its data; the estimate with trends; the warning of `pass_through.csv`
    table2 | mapping | Its `verdict`, the `evidence`, and the volume-weighted `cells` beside the published ones
    check | mapping | The `status`, `sentence` and `details` of the expected results, or on the paper's data of the scorecard; null if there are none
    has_estimate, has_figure | flag | The data support the headline, and its figure
    claims | list | Each claim with its `verdict`, `evidence`, `rule` and `truth`
    warnings | list | Sources that were left out, and the warnings of `audit.csv`
    edited | list | The hand-edited files behind the report

- folder: results/
  files: [index.html]
  about: |
    The answer, and each vintage that has been built.
