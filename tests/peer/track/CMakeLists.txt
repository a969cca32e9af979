earshot_tests(track earshot_track)
