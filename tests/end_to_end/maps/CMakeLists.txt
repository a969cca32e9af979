earshot_pytests(test_maps.py)
