python_tests += files('test_eval_awb.py', 'test_eval_command.py', 'test_eval_figures.py',
                      'test_eval_packages.py', 'test_picture_quality.py')
