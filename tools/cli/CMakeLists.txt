earshot_program(earshot
  earshot_flags
)
