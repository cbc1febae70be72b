libyaml_reader = static_library('yaml_reader',
                                'collections.c', 'encoding.c', 'file.c', 'mistakes.c', 'parse.c',
                                'scalars.c',
                                dependencies: [src_headers, libyaml],
                                gnu_symbol_visibility: 'hidden',
                                pic: true)

yaml_reader = declare_dependency(link_with: libyaml_reader, dependencies: src_headers)
