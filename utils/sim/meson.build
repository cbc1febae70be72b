# The virtual IPU3. It shares no source or header with what it judges.
sim_includes = include_directories('.')

subdir('model')
subdir('driver')
