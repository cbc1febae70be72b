yaml_reader_sources = files('collections.c', 'encoding.c', 'file.c', 'mistakes.c', 'parse.c',
                            'scalars.c')

libyaml_reader = static_library('yaml_reader', yaml_reader_sources,
                                dependencies: [src_headers, libyaml],
                                gnu_symbol_visibility: 'hidden',
                                pic: true)

yaml_reader = declare_dependency(link_with: libyaml_reader, dependencies: src_headers)
