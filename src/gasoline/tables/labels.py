"""The words that exhibits use for the codes in the results files."""

METHODS = {
    "pooled": "P2SLS",
    "fd": "P2SLS",
    "feiv": "FEIV",
    "pciv_detrended": "PCIV",
    "pciv": "PCIV 2023",
    "pciv_leave_own_out": "Headline",
}
LEAST_SQUARES_METHODS = {"fd": "POLS", "feiv": "FE", "pciv_detrended": "PC"}
WEIGHTINGS = {False: "Unweighted", True: "Volume-weighted"}
CONDITIONS = {"uncorrelated": "Uncorrelated covariance", "correlated": "Correlated covariance"}
TERMS = {
    "log_price": "Log price",
    "log_price_lead1": "Log price, lead",
    "log_price_lag1": "Log price, lag",
    "log_tax": "Log tax",
    "log_tax_lead1": "Log tax, lead",
    "log_tax_lead2": "Log tax, second lead",
    "log_tax_lag1": "Log tax, lag",
    "log_tax_lag2": "Log tax, second lag",
    "cumulative": "Cumulative effect",
    "t_statistic": "First-stage t-statistic",
    "constant": "Constant",
}
VCOVS = {
    "cluster": "clustered by state",
    "between": "from the spread of state slopes",
    "between_within": "from the spread of state slopes and each slope's own variance",
    "sandwich": "clustered by state, from the moments of both stages",
    "jackknife": "from a jackknife over states",
    "robust": "robust to heteroskedasticity",
}
