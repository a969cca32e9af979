earshot_pytests(test_repeats.py)
