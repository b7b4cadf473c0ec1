format_version: 1
description: >
  Monthly data that anyone can get: FHWA volumes and tax rates, EIA prices and BLS unemployment.
  The paper's own volumes and its GasBuddy prices are not among them.
frequency: monthly
window: {start: 2001-01, end: 2018-12}
tax_rules: config/taxes
sources:
  volume:
    reader: fhwa_volume
    files:
      - fhwa/volume/gas_sales_2000.csv
      - fhwa/volume/gas_sales_2001.csv
      - fhwa/volume/gas_sales_2002.csv
      - fhwa/volume/gas_sales_2003.csv
      - fhwa/volume/gas_sales_2004.csv
      - fhwa/volume/gas_sales_2005.csv
      - fhwa/volume/gas_sales_2006.csv
      - fhwa/volume/gas_sales_2007.csv
      - fhwa/volume/gas_sales_2008.csv
      - fhwa/volume/gas_sales_2009.csv
      - fhwa/volume/gas_sales_2010.csv
      - fhwa/volume/gas_sales_2011.csv
      - fhwa/volume/gas_sales_dot.csv
  price_retail:
    reader: eia_workbook
    files: [eia/PET_PRI_ALLMG_A_EPM0_PTC_DPGAL_M.xls]
  price_wholesale:
    reader: eia_workbook
    files: [eia/PET_PRI_REFOTH_A_EPM0_PWG_DPGAL_M.xls]
  price_pump:
    reader: eia_workbook
    files: [eia/PET_PRI_GND_A_EPM0_PTE_DPGAL_M.xls]
  price_metro:
    reader: bls_area_prices
    files: [bls/ap.data.2.Gasoline.txt, bls/ap.area]
  tax_rates:
    reader: fhwa_tax
    files:
      - fhwa/tax/historical_gas_tax_2001.csv
      - fhwa/tax/historical_gas_tax_2002.csv
      - fhwa/tax/historical_gas_tax_2003.csv
      - fhwa/tax/historical_gas_tax_2004.csv
      - fhwa/tax/historical_gas_tax_2005.csv
      - fhwa/tax/historical_gas_tax_2006.csv
      - fhwa/tax/historical_gas_tax_2007.csv
      - fhwa/tax/historical_gas_tax_2008.csv
      - fhwa/tax/historical_gas_tax_2009.csv
      - fhwa/tax/historical_gas_tax_2010.csv
      - fhwa/tax/historical_gas_tax_2011.csv
      - fhwa/tax/historical_gas_tax_2012.csv
      - fhwa/tax/historical_gas_tax_2013.csv
      - fhwa/tax/gas_tax_dot.csv
  tax_annual:
    reader: annual_tax
    files: [annual_tax/alcohol.dta]
  tax_check:
    reader: eia_tax
    files: [eia/state_gas_rates_eia.xlsx]
  sales_tax:
    reader: sales_tax
    files: [sales_tax/state_sales_tax_4.xlsx]
  unemployment:
    reader: bls_unemployment
    files: [bls/2019-04/ststdsadata.xlsx]
  cpi:
    reader: fred_cpi
    files: [bls/CPIAUCNS.csv]
  population:
    reader: bea_population
    files: [bea/SAINC1__ALL_AREAS_1929_2024.csv]
  income:
    reader: bea_income
    files: [bea/SQINC1__ALL_AREAS_1948_2019.csv]
  temperature:
    reader: noaa_temperature
    files: [noaa/climdiv-tmpcst-v1.0.0-20200106]
  precipitation:
    reader: noaa_precipitation
    files: [noaa/climdiv-pcpnst-v1.0_080521.txt]
  transit:
    reader: census_commuting
    files: [census/acs-2010-S0801.csv]
