earshot_pytests(test_report.py)
earshot_pytests(test_watch.py)
earshot_pytests(test_browser.py heavy)
earshot_pytests(test_prometheus.py heavy)
