install_data(
  '__init__.py',
  '__main__.py',
  'capture.py',
  'chart.py',
  'colorimetry.py',
  'exposure.py',
  'focus.py',
  'photographs.py',
  'report.py',
  'results.py',
  'series.py',
  install_dir: pkgdatadir / 'python/eval',
)
