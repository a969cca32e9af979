earshot_pytests(test_released.py)
earshot_pytests(test_user_files.py)
