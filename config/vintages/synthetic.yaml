format_version: 1
description: >
  Synthetic data, generated from a seed with known elasticities. Its numbers say nothing about
  gasoline demand.
frequency: monthly
window: {start: 1989-01, end: 2018-12}
synthetic_seed: 20190827
tax_rules: config/taxes/synthetic
sources:
  volume: {reader: fhwa_volume, files: [generated: volume.csv]}
  price_retail: {reader: eia_workbook, files: [generated: price_retail.xlsx]}
  price_wholesale: {reader: eia_workbook, files: [generated: price_wholesale.xlsx]}
  price_pump: {reader: eia_workbook, files: [generated: price_pump.xlsx]}
  price_metro: {reader: bls_area_prices, files: [generated: price_metro.txt, generated: areas.txt]}
  tax_rates: {reader: fhwa_tax, files: [generated: tax_rates.csv]}
  unemployment: {reader: bls_unemployment, files: [generated: unemployment.xlsx]}
  cpi: {reader: fred_cpi, files: [generated: cpi.csv]}
  population: {reader: bea_population, files: [generated: population.csv]}
  income: {reader: bea_income, files: [generated: income.csv]}
  temperature: {reader: noaa_temperature, files: [generated: temperature.txt]}
  precipitation: {reader: noaa_precipitation, files: [generated: precipitation.txt]}
  transit: {reader: census_commuting, files: [generated: transit.csv]}
