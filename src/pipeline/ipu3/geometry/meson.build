geometry_sources = []
