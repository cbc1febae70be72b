python_tests += files('test_doctor.py', 'test_selftest.py', 'test_recordings.py')

# Built as libcamera.so.99, for the doctor to find.
shared_library('camera', 'future_libcamera.c', soversion: '99', dependencies: src_headers)
