earshot_pytests(test_collect.py)
earshot_pytests(test_containers.py heavy)
earshot_pytests(test_image.py heavy)
earshot_pytests(test_installed_compose.py heavy)
earshot_pytests(test_slurm.py heavy)
earshot_pytests(test_ssh.py heavy)
earshot_pytests(test_systemd.py heavy)
# It takes longest, so it starts first.
set_tests_properties(Python.test_image PROPERTIES COST 1000)
