yaml_reader = declare_dependency()
