earshot_pytests(test_objects.py)
earshot_pytests(test_store.py)
