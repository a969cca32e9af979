earshot_pytests(test_client.py)
earshot_pytests(test_control_socket.py)
earshot_pytests(test_late_reader.py)
earshot_pytests(test_manual.py)
earshot_pytests(test_crowd.py)
earshot_pytests(test_examples.py heavy)
earshot_pytests(test_packaging.py heavy)
# A hundred daemons lose their links if another test takes their core.
set_tests_properties(Python.test_crowd PROPERTIES RUN_SERIAL ON)
