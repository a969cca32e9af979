earshot_program(earshot
  earshot_flags
  earshot_sim_command
)
