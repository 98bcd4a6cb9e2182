x = 1
#:: ExpectedOutput(syntax_error)
  y = 2
