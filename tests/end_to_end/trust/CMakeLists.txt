earshot_pytests(test_commands.py)
earshot_pytests(test_second_peer.py)
earshot_pytests(test_tickets.py partly-heavy)
