earshot_pytests(test_private.py)
earshot_pytests(test_bad_input.py partly-heavy)
earshot_pytests(test_nat.py heavy)
earshot_pytests(test_captures.py heavy)
