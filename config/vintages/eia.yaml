format_version: 1
description: >
  The paper's own sources as the publishers serve them now, with EIA's prime supplier volumes.
  Taxes before 2001 come from an annual series, and wholesale prices stand in for GasBuddy's.
# The tax tables, metropolitan prices and commuting shares stay pinned. Each `url` is locked on its
# first download: see docs/sources.md. BLS needs `contact_email` in config/config.yaml.
extends: public-monthly
window: {start: 1989-01, end: 2018-12}
sources:
  volume:
    reader: eia_prime_supplier
    files:
      - service: eia_api
        url: https://api.eia.gov/v2/petroleum/cons/prim/data/
        facets: {product: EPM0, process: P00}
        name: prime_supplier_volumes.csv
        workbook: https://www.eia.gov/dnav/pet/xls/PET_CONS_PRIM_A_EPM0_P00_MGALPD_M.xls
        publisher: EIA
  price_retail:
    reader: eia_workbook
    files:
      - url: https://www.eia.gov/dnav/pet/xls/PET_PRI_ALLMG_A_EPM0_PTC_DPGAL_M.xls
        publisher: EIA
  price_wholesale:
    reader: eia_workbook
    files:
      - url: https://www.eia.gov/dnav/pet/xls/PET_PRI_REFOTH_A_EPM0_PWG_DPGAL_M.xls
        publisher: EIA
  price_pump:
    reader: eia_workbook
    files:
      - url: https://www.eia.gov/dnav/pet/xls/PET_PRI_GND_A_EPM0_PTE_DPGAL_M.xls
        publisher: EIA
  unemployment:
    reader: bls_unemployment
    files:
      - url: https://www.bls.gov/web/laus/ststdsadata.zip
        publisher: BLS
        send_contact: true
  cpi:
    reader: fred_cpi
    files:
      - url: https://fred.stlouisfed.org/graph/fredgraph.csv?id=CPIAUCNS
        name: CPIAUCNS.csv
        publisher: BLS, through FRED
  population:
    reader: bea_population
    files:
      - url: https://apps.bea.gov/regional/zip/SAINC.zip
        publisher: BEA
  income:
    reader: bea_income
    files:
      - url: https://apps.bea.gov/regional/zip/SQINC.zip
        publisher: BEA
  temperature:
    reader: noaa_temperature
    files:
      - service: noaa_climdiv
        url: https://www.ncei.noaa.gov/pub/data/cirs/climdiv/
        name: climdiv-tmpcst-v1.0.0
        publisher: NOAA
  precipitation:
    reader: noaa_precipitation
    files:
      - service: noaa_climdiv
        url: https://www.ncei.noaa.gov/pub/data/cirs/climdiv/
        name: climdiv-pcpnst-v1.0.0
        publisher: NOAA
