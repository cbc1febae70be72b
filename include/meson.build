subdir('linux')

# Brings <ipu3cam/...> and <linux/intel-ipu3.h>.
public_headers = declare_dependency(include_directories: include_directories('.'))

install_subdir('ipu3cam', install_dir: get_option('includedir'))
