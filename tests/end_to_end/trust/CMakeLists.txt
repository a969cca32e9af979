earshot_pytests(test_commands.py)
