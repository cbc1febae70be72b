# The kernel does not export this header; libcamera's source carries a copy.
configure_file(input: libcamera_source / 'include/linux/intel-ipu3.h', output: 'intel-ipu3.h',
               command: ['cp', '-p', '@INPUT@', '@OUTPUT@'])
