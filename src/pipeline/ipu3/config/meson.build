library_sources += files(
  'config.c',
  'control_limits.c',
  'controls.c',
  'metadata.c',
  'routing.c',
  'settings.c',
  'sizes.c',
)
