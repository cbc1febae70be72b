subdir('sim')
subdir('ipu3cam')
subdir('tune')
subdir('eval')
