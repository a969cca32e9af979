earshot_pytests(test_objects.py)
earshot_pytests(test_store.py)
earshot_pytests(test_locks.py)
