earshot_pytests(test_pages.py)
earshot_pytests(test_results_script.py crowded)
