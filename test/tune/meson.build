python_tests += files('test_tune_files.py', 'test_tune_guided.py', 'test_tune_merging.py')
