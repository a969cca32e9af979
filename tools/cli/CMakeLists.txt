earshot_program(earshot
  earshot_ctl
  earshot_flags
  earshot_reproduce
  earshot_sim_command
  earshot_soak
  earshot_swarm
)
