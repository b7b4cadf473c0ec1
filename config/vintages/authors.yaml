# Read "The authors' panel" in docs/vintages.md before you rely on this vintage.
format_version: 1
description: >
  The authors' own panel of volumes, prices and taxes, 1989 to 2018. Unemployment and the other
  controls are not in it, and come from the same files as in public-monthly.
extends: public-monthly
paper_data: true
window: {start: 1989-01, end: 2018-12}
sources:
  panel:
    reader: authors_panel
    files: [authors/sample_data.dta]
  volume: null
  price_retail: null
  price_wholesale: null
  price_pump: null
  price_metro: null
  tax_rates: null
  tax_annual: null
  tax_check: null
  sales_tax: null
