earshot_pytests(test_relay.py)
earshot_pytests(test_bad_clients.py)
earshot_pytests(test_tls.py heavy)
earshot_pytests(test_browser_peer.py crowded)
