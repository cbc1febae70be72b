geometry_sources = files('bds_stage.c', 'nearest.c', 'output_stage.c', 'pipecfg.c', 'search.c',
                         'sensor_mode.c')
